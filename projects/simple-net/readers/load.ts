import { signal, untracked, type Injector, type ResourceStatus, type Signal } from '@angular/core';
import {
  HttpCache,
  Pipeline,
  Scope,
  selects,
  type Invalidation,
  type CallHandle,
  type Entrance,
  type NetError,
  type NetRequest,
  type PreparedRequest,
  type Receiver,
} from 'simple-net/core';
import { MAX_WITHOUT_REFETCH } from 'simple-net/optimistic';
import type { Fetcher, FetcherOwner, Lag, ParsedResponse, Reason } from './fetcher';

/** What a resource or a list shows. */
export interface LoadState<T> {
  readonly status: Exclude<ResourceStatus, 'local'>;
  /** The server's value. Absent, and not just undefined, when there is none. */
  readonly value?: T;
  /** The responses that the value is made of. */
  readonly sources?: readonly {
    readonly request: PreparedRequest;
    readonly parsed: ParsedResponse;
  }[];
  readonly error?: NetError;
  readonly stale: boolean;
}

export const IDLE: LoadState<never> = { status: 'idle', stale: false };

export function isLoading({ status }: LoadState<unknown>): boolean {
  return status === 'loading' || status === 'reloading';
}

/** All that is asked for one request of a resource or a list, for one user, with its refreshes. */
export abstract class Load<State extends LoadState<unknown>> implements FetcherOwner {
  /** Who was signed in when it began. */
  protected readonly user: string | null;
  readonly #pipeline: Pipeline;
  readonly #cache: HttpCache;
  readonly #state = signal(IDLE as LoadState<unknown> as State);
  readonly #isDue = signal(false);
  readonly #isInDoubt = signal(false);
  #request: NetRequest;
  /** How many writes its responses lack because the reader shows those by itself. */
  #optimisticWrites = 0;
  #round = 0;
  #activity: 'resting' | 'changing' | 'changed' | 'stopped' = 'resting';
  /** `restarted`: `reload()` has cut a load short. `again`: it has been called once more since. */
  #reloads: 'none' | 'restarted' | 'again' = 'none';

  readonly state: Signal<State> = this.#state;
  /** It waits for `refresh('due')`: some fetcher is out of date, and none is at work. */
  readonly isDue: Signal<boolean> = this.#isDue;
  /** It waits for `endDoubt`. */
  readonly isInDoubt: Signal<boolean> = this.#isInDoubt;

  constructor(injector: Injector, request: NetRequest) {
    this.#request = request;
    this.#pipeline = injector.get(Pipeline);
    this.#cache = injector.get(HttpCache);
    this.user = injector.get(Scope).current;
  }

  get round(): number {
    return this.#round;
  }

  get epoch(): number {
    return this.#cache.log.epoch;
  }

  /** The URLs and tags that invalidate some of it. */
  get labels(): ReadonlySet<string> {
    return new Set(this.fetchers.flatMap(({ labels }) => labels));
  }

  /** The request of its first call, under the app's rules. */
  get firstRequest(): PreparedRequest | undefined {
    return this.fetchers[0]?.call?.request;
  }

  get msSinceFailure(): number {
    return Math.min(...this.fetchers.map(({ msSinceFailure }) => msSinceFailure));
  }

  get isEveryones(): boolean {
    return this.firstRequest?.options.scoped === false;
  }

  protected get shown(): State {
    return untracked(this.#state);
  }

  get request(): NetRequest {
    return this.#request;
  }

  protected abstract get fetchers(): readonly Fetcher[];

  /** Works out what to show. It may start fetchers, and is then called again. */
  protected abstract evaluate(): State;

  /** Whether `user` may see it. What was asked for with `scoped: false` is everyone's. */
  belongsTo(user: string | null): boolean {
    return this.fetchers.every(
      ({ call }) =>
        call?.request.options.scoped === false ||
        (this.user === user && (!call || call.user === user)),
    );
  }

  refresh(reason: Reason, fetchers = this.fetchers): void {
    this.#round++;
    this.change(() => fetchers.forEach((fetcher) => fetcher.refresh(reason)));
  }

  /**
   * Starts over even if a load is under way. But calls that come faster than the server answers
   * would then never show anything, so a load that took another's place runs to its end first.
   */
  reload(): void {
    const isUnderWay = this.#isAtWork();
    if (isUnderWay && this.#reloads !== 'none') {
      this.#reloads = 'again';
    } else {
      this.#reloads = isUnderWay ? 'restarted' : 'none';
      this.refresh('reload');
    }
  }

  /** `lagOf` is asked only if the invalidation selects some of it. */
  invalidate(invalidation: Invalidation, lagOf: () => Lag): void {
    const selected = this.fetchers.filter(({ labels }) => selects(invalidation, labels));
    if (!selected.length) return;
    const lag = lagOf();
    this.change(() => {
      if (lag === 'optimistic') this.#countOptimisticWrite(selected);
      selected.forEach((fetcher) => fetcher.fallBehind(lag));
    });
  }

  endDoubt(lag: Lag): void {
    this.#forEachFetcher((fetcher) => fetcher.endDoubt(lag));
  }

  /** Takes over the functions of a request that is equal to its own. */
  adopt(request: NetRequest): void {
    if (request === this.#request) return;
    this.#request = request;
    this.#forEachFetcher((fetcher) => fetcher.adopt(request));
  }

  /** Ends it because the app has moved on, and may come back. */
  leave(): void {
    this.stop();
  }

  stop(): void {
    this.#activity = 'stopped';
    for (const fetcher of this.fetchers) fetcher.stop();
  }

  send(request: NetRequest, receiver: Receiver, entrance: Entrance): CallHandle | undefined {
    return this.#pipeline.start(request, receiver, entrance);
  }

  onChange(): void {
    if (this.#activity === 'changing') this.#activity = 'changed';
    else if (this.#activity === 'resting') this.change(() => undefined);
  }

  /** Runs `action` and shows its outcome once, however many fetchers answer from memory meanwhile. */
  protected change(action: () => void): void {
    if (this.#activity === 'stopped') return;
    if (this.#activity !== 'resting') return action();
    this.#activity = 'changed';
    // A load may start while a template is evaluated, where writing to a signal is an error.
    untracked(() => {
      action();
      while (this.#activity === 'changed') this.#show();
    });
  }

  #show(): void {
    this.#activity = 'changing';
    const state = this.evaluate();
    if (this.#activity !== 'changing') return;
    const isAtWork = this.#isAtWork();
    if (!isAtWork && this.#reloads === 'again' && state.status !== 'idle') {
      this.#reloads = 'restarted';
      this.#forEachFetcher((fetcher) => fetcher.fallBehind('outdated'));
      return this.refresh('reload');
    }
    if (!isAtWork) this.#reloads = 'none';
    this.#activity = 'resting';
    this.#state.set(state);
    this.#isDue.set(!isAtWork && this.fetchers.some(({ isDue }) => isDue));
    this.#isInDoubt.set(this.fetchers.some(({ lag }) => lag === 'in-doubt'));
  }

  #isAtWork(): boolean {
    return this.fetchers.some(({ phase }) => phase === 'loading');
  }

  #countOptimisticWrite(selected: readonly Fetcher[]): void {
    const lagging = this.fetchers.filter(({ lag }) => lag === 'optimistic');
    this.#optimisticWrites = lagging.length ? this.#optimisticWrites + 1 : 1;
    if (this.#optimisticWrites > MAX_WITHOUT_REFETCH)
      for (const fetcher of [...lagging, ...selected]) fetcher.fallBehind('outdated');
  }

  #forEachFetcher(action: (fetcher: Fetcher) => void): void {
    this.change(() => this.fetchers.forEach(action));
  }
}
