import { untracked, type Injector } from '@angular/core';
import { Clock, Connectivity, Scope, type Invalidation } from 'simple-net/core';
import { PendingWrites, isBeingCreated, type Pending } from 'simple-net/optimistic';
import { FailureLoop } from './failure-loop';
import type { Lag } from './fetcher';
import type { Load, LoadState } from './load';

type AnyLoad = Load<LoadState<unknown>>;

/** Says whether and when one reader loads again after a write. */
export class RefreshTiming {
  readonly #writes: PendingWrites;
  readonly #scope: Scope;
  readonly #connectivity: Connectivity;
  readonly #loop: FailureLoop;
  readonly #isOptimistic: boolean;
  /** The ids of the writes that may be behind an attempt with no answer. `''` is one not known here. */
  readonly #inDoubt = new Set<string>();

  constructor(injector: Injector, isOptimistic: boolean) {
    this.#writes = injector.get(PendingWrites);
    this.#scope = injector.get(Scope);
    this.#connectivity = injector.get(Connectivity);
    this.#loop = new FailureLoop(injector.get(Clock));
    this.#isOptimistic = isOptimistic;
  }

  /** What an invalidation that selects `load` makes of its responses. */
  lagAfter({ cause, labels, outdates }: Invalidation, load: AnyLoad): Lag {
    if (!cause && !outdates) return 'outdated';
    if (untracked(() => this.#loop.holdsBack(load, labels[0]))) return this.#doubt(load, []);
    if (!cause) return 'outdated';
    const { epoch } = load;
    // An announced write counts as accepted just before its invalidation.
    const suspects = untracked(() => this.#usersWrites()).filter(
      (pending) =>
        pending.labels[0] === labels[0] && (isUnfinished(pending) || pending.acceptedAt === epoch),
    );
    if (cause === 'write-without-refetch') {
      const sent = suspects.filter(({ write }) => write.state !== 'waiting');
      return sent.some((pending) => this.#isShown(pending, load)) ? 'optimistic' : 'outdated';
    }
    return this.#doubt(load, suspects);
  }

  #doubt(load: AnyLoad, suspects: readonly Pending[]): Lag {
    if (!untracked(load.isInDoubt)) this.#inDoubt.clear();
    for (const id of suspects.length ? suspects.map(({ write }) => write.id) : [''])
      this.#inDoubt.add(id);
    return 'in-doubt';
  }

  /**
   * What has become of the doubt about `load`. Nothing while those writes are still being tried, the
   * server is silent or its failures keep causing writes. In a reactive context, it follows that.
   */
  lagAfterDoubt(load: AnyLoad): Lag | undefined {
    const writes = [...this.#inDoubt].map((id) => this.#writes.find(id));
    if (!this.#connectivity.online() || writes.some(isUnfinished) || this.#loop.isPausing(load))
      return undefined;
    const areShown = writes.every(
      (pending) => pending?.write.state === 'sent' && this.#isShown(pending, load),
    );
    return areShown ? 'optimistic' : 'outdated';
  }

  /** Whether the outbox is about to invalidate its value again. In a reactive context, it follows that. */
  isHeld(load: AnyLoad): boolean {
    return this.#writes.isOutboxSending() && this.awaitsOutbox(load);
  }

  /** Whether the outbox has writes left that will invalidate its value, be it sending or not. */
  awaitsOutbox(load: AnyLoad): boolean {
    return this.#hasWrite(load, (pending) => !!pending.isStored && isUnfinished(pending));
  }

  /**
   * Whether a response may hold a row that `optimistic` still shows under the app's id, and so would
   * show it twice. In a reactive context, it follows that.
   */
  isCreating(load: AnyLoad): boolean {
    return (
      this.#isOptimistic && this.#writes.isOutboxSending() && this.#hasWrite(load, isBeingCreated)
    );
  }

  #hasWrite(load: AnyLoad, counts: (pending: Pending) => boolean): boolean {
    if (!('value' in load.state())) return false;
    const { labels } = load;
    return this.#usersWrites().some(
      (pending) => counts(pending) && pending.labels.some((label) => labels.has(label)),
    );
  }

  #usersWrites(): Pending[] {
    const user = this.#scope.current;
    return this.#writes.watch().filter((pending) => pending.user === user);
  }

  /** A response that is everyone's outlasts the user, and the user's writes do not. */
  #isShown(pending: Pending, load: AnyLoad): boolean {
    if (!this.#isOptimistic || pending.refetch !== false || load.isEveryones) return false;
    const { labels } = load;
    return pending.labels.some((label) => labels.has(label));
  }
}

function isUnfinished(pending: Pending | undefined): boolean {
  return pending?.write.state === 'waiting' || pending?.write.state === 'sending';
}
