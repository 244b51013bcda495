import { signal, untracked, type Injector, type ResourceStatus, type Signal } from '@angular/core';
import {
  HttpCache,
  Pipeline,
  Scope,
  type CacheInvalidation,
  type CallHandle,
  type Entrance,
  type NetError,
  type NetRequest,
  type PreparedRequest,
  type Receiver,
} from 'simple-net/core';
import type { Original, Read, ReadOwner, Reason } from './read';

/** What a resource or a list shows. */
export interface LoadState<T> {
  readonly status: Exclude<ResourceStatus, 'local'>;
  /** The server's value. Absent, and not just undefined, when there is none. */
  readonly value?: T;
  /** The responses that the value is made of. */
  readonly sources?: readonly { readonly request: PreparedRequest; readonly result: Original }[];
  readonly error?: NetError;
  readonly stale: boolean;
}

export const IDLE: LoadState<never> = { status: 'idle', stale: false };

export function isLoading({ status }: LoadState<unknown>): boolean {
  return status === 'loading' || status === 'reloading';
}

/** All that is asked for one request of a resource or a list, for one user, with its refreshes. */
export abstract class Load<State extends LoadState<unknown>> implements ReadOwner {
  /** Who was signed in when it began. */
  protected readonly user: string | null;
  readonly #pipeline: Pipeline;
  readonly #cache: HttpCache;
  readonly #state = signal(IDLE as LoadState<unknown> as State);
  readonly #isDue = signal(false);
  #request: NetRequest;
  #round = 0;
  #activity: 'resting' | 'changing' | 'changed' | 'stopped' = 'resting';
  /** `restarted`: `reload()` has cut a load short. `again`: it has been called once more since. */
  #reloads: 'none' | 'restarted' | 'again' = 'none';

  readonly state: Signal<State> = this.#state;
  /** Some read is out of date, and waits for `refresh('due')`. */
  readonly isDue: Signal<boolean> = this.#isDue;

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

  protected get shown(): State {
    return untracked(this.#state);
  }

  protected get request(): NetRequest {
    return this.#request;
  }

  protected abstract get reads(): readonly Read[];

  /** Works out what to show. It may start reads, and is then called again. */
  protected abstract evaluate(): State;

  /** Whether `user` may see it. What was asked for with `scoped: false` is everyone's. */
  belongsTo(user: string | null): boolean {
    return this.reads.every(
      ({ call }) =>
        call?.request.options.scoped === false ||
        (this.user === user && (!call || call.user === user)),
    );
  }

  refresh(reason: Reason): void {
    this.#round++;
    this.#forEachRead((read) => read.refresh(reason));
  }

  /**
   * Starts over even if a load is under way. But calls that come faster than the server answers
   * would then never show anything, so a load that took another's place runs to its end first.
   */
  reload(): void {
    const isUnderWay = isLoading(this.shown);
    if (isUnderWay && this.#reloads !== 'none') {
      this.#reloads = 'again';
    } else {
      this.#reloads = isUnderWay ? 'restarted' : 'none';
      this.refresh('reload');
    }
  }

  invalidate(invalidation: CacheInvalidation): void {
    const selected = this.reads.filter((read) => read.isSelectedBy(invalidation));
    if (selected.length) this.change(() => selected.forEach((read) => read.outdate()));
  }

  /** Takes over the functions of a request that is equal to its own. */
  adopt(request: NetRequest): void {
    if (request === this.#request) return;
    this.#request = request;
    this.#forEachRead((read) => read.adopt(request));
  }

  /** Ends it because the app has moved on, and may come back. */
  leave(): void {
    this.stop();
  }

  stop(): void {
    this.#activity = 'stopped';
    for (const read of this.reads) read.stop();
  }

  send(request: NetRequest, receiver: Receiver, entrance: Entrance): CallHandle | undefined {
    return this.#pipeline.start(request, receiver, entrance);
  }

  onChange(): void {
    if (this.#activity === 'changing') this.#activity = 'changed';
    else if (this.#activity === 'resting') this.change(() => undefined);
  }

  /** Runs `action` and shows its outcome once, however many reads answer from memory meanwhile. */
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
    if (!isLoading(state) && this.#reloads === 'again' && state.status !== 'idle') {
      this.#reloads = 'restarted';
      this.#forEachRead((read) => read.outdate());
      return this.refresh('reload');
    }
    if (!isLoading(state)) this.#reloads = 'none';
    this.#activity = 'resting';
    this.#state.set(state);
    this.#isDue.set(this.reads.some(({ phase }) => phase === 'due'));
  }

  #forEachRead(action: (read: Read) => void): void {
    this.change(() => this.reads.forEach(action));
  }
}
