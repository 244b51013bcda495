import {
  copyBody,
  isEqual,
  asksServer,
  isPassing,
  toHttpHeaders,
  type Answer,
  type CallHandle,
  type Entrance,
  type Entry,
  type NetError,
  type NetRequest,
  type NetResponse,
  type Receiver,
} from 'simple-net/core';

/**
 * Why a load asks again, and so which of its fetchers take part.
 * - `due`: those that are out of date, as after an invalidation.
 * - `expiry`: all, but a fresh stored response will do.
 * - `reconnection`: those that the lack of a connection has left failed or stale.
 * - `retry`: those that failed or were cancelled.
 * - `poll`: all that are not under way. `reload`: all.
 */
export type Reason = 'due' | 'expiry' | 'reconnection' | 'retry' | 'poll' | 'reload';

/** A response as the pipeline shares it, before any caller's `parse`. */
export interface RawResponse {
  readonly answer: Answer;
  readonly entry: Entry | undefined;
  /** It holds every write that the server had accepted by this invalidation epoch. */
  readonly epoch: number;
}

export interface ParsedResponse extends RawResponse {
  readonly response: NetResponse;
}

/** `due` has yet to be asked for. A response may stand beside any phase. */
export type Phase = 'due' | 'loading' | 'done' | 'failed' | 'cancelled';

/**
 * What has happened on the server since a fetcher last asked, from the least to the worst.
 * - `optimistic`: writes that the reader shows by itself.
 * - `in-doubt`: it has to wait before it asks again, as when an attempt at a write got no answer.
 * - `outdated`: it has to ask again.
 */
const LAGS = ['none', 'optimistic', 'in-doubt', 'outdated'] as const;
export type Lag = (typeof LAGS)[number];

/** What a fetcher needs from the load that it is part of. */
export interface FetcherOwner {
  /** How many times the load has been refreshed. */
  readonly round: number;
  /** The cache's invalidation epoch now. */
  readonly epoch: number;
  send(request: NetRequest, receiver: Receiver, entrance: Entrance): CallHandle | undefined;
  onChange(): void;
}

/** One request that is asked again and again, with its latest response: a resource, or a list's page. */
export class Fetcher {
  readonly #owner: FetcherOwner;
  #request: NetRequest;
  #call: CallHandle | undefined;
  #phase: Phase = 'due';
  #latest: ParsedResponse | undefined;
  #error: NetError | undefined;
  #isStale = false;
  #lag: Lag = 'none';
  #round = 0;
  #hasAskedServer = false;
  /** When a call last ended without a current response, unless a later one has brought that. */
  #failedAt: number | undefined;
  /** Counts results and runs of `parse`, so that a slow `parse` cannot replace a later result. */
  #version = 0;

  constructor(owner: FetcherOwner, request: NetRequest) {
    this.#owner = owner;
    this.#request = request;
  }

  get phase(): Phase {
    return this.#phase;
  }

  get lag(): Lag {
    return this.#lag;
  }

  /** It waits for `refresh('due')`. */
  get isDue(): boolean {
    return this.#phase === 'due' || this.#lag === 'outdated';
  }

  get isBusy(): boolean {
    return this.isDue || this.#phase === 'loading';
  }

  get hasGivenUp(): boolean {
    return this.#phase === 'failed' || this.#phase === 'cancelled';
  }

  /** `Infinity` if its last call succeeded. Otherwise 0 for as long as it tries again. */
  get msSinceFailure(): number {
    if (this.#failedAt === undefined) return Infinity;
    return this.#phase === 'loading' ? 0 : Date.now() - this.#failedAt;
  }

  get latest(): ParsedResponse | undefined {
    return this.#latest;
  }

  get error(): NetError | undefined {
    return this.#error;
  }

  get isStale(): boolean {
    const isBehind = this.#lag === 'in-doubt' || this.#lag === 'outdated';
    return this.#isStale || (isBehind && !!this.#latest);
  }

  /** The latest call went to the server, or was meant to. */
  get hasAskedServer(): boolean {
    return this.#hasAskedServer;
  }

  /** The URLs and tags that invalidate it. Its entry may have some that the request does not name. */
  get labels(): readonly string[] {
    // A write would invalidate its own URL, and so never stop.
    if (!this.#call?.request.isRead) return [];
    return this.#call.labels.concat(this.#latest?.entry?.labels ?? []);
  }

  /** The owner's round in which it was last asked for. */
  get round(): number {
    return this.#round;
  }

  /** The latest call, which knows what the app's rules have made of the request. */
  get call(): CallHandle | undefined {
    return this.#call;
  }

  /** Starts a call, in place of any that is under way. */
  start(entrance: Entrance = {}, changes?: Partial<NetRequest>): void {
    const request = { ...this.#request, ...changes };
    const askedAt = this.#owner.epoch;
    let delivered: ParsedResponse | undefined;
    const hasFormerParse = (): boolean => request.parse !== this.#request.parse;
    const take = (parsed: ParsedResponse): void => {
      this.#take(parsed);
      if (hasFormerParse()) this.#parse(parsed, parsed.response.source);
    };
    const receiver: Receiver = {
      next: (response, answer, entry) => {
        const epoch = response.stale && entry?.invalidated ? (entry.epoch ?? 0) : askedAt;
        delivered = { response, answer, entry, epoch };
        this.#hasAskedServer ||= !isStored(delivered) || response.stale;
        this.#isStale = response.stale;
        // The cache may be behind what is shown: a hydrated response, for one, is never stored.
        const shownTime = this.#latest?.answer.responseTime ?? 0;
        if (!isStored(delivered) || answer.responseTime >= shownTime) take(delivered);
        // Only a stale response may be followed by a wait.
        if (response.stale) this.#owner.onChange();
      },
      confirm: (entry) => {
        // A 304 may bring new headers, such as a `Link` to a page that did not exist before.
        const answer = entry?.answer ?? delivered!.answer;
        const confirmed = {
          headers: toHttpHeaders(answer.headers),
          stale: false,
          source: 'revalidated',
        } as const;
        this.#isStale = false;
        take({
          response: { ...delivered!.response, ...confirmed },
          answer,
          entry,
          epoch: askedAt,
        });
      },
      complete: () => this.#enter(delivered ? 'done' : 'cancelled'),
      error: (error) =>
        error.kind === 'parse' && hasFormerParse() ? this.#startOver() : this.fail(error),
    };
    this.stop();
    this.#isStale = this.isStale;
    this.#lag = 'none';
    this.#round = this.#owner.round;
    this.#hasAskedServer = asksServer(entrance);
    this.#enter('loading');
    this.#call = this.#owner.send(request, receiver, { ...entrance, takes: 'stale-then-fresh' });
  }

  refresh(reason: Reason): void {
    if (!this.#takesPartIn(reason)) return;
    const asks = reason === 'due' || reason === 'expiry' ? 'cache' : 'server';
    // The exchange under way may be older than a write that only the app knows of, and other
    // callers may keep it alive.
    const changes = reason === 'reload' && this.isBusy ? { coalesce: false } : undefined;
    this.start({ asks, isBackground: reason === 'poll' }, changes);
  }

  /** Asks the server, since what it has may not fit the responses beside it. */
  confirm(entrance: Entrance): void {
    this.#isStale = !!this.#latest;
    this.start({ ...entrance, asks: 'server' });
  }

  /** A call that is under way runs to its end. */
  fallBehind(lag: Lag): void {
    if (LAGS.indexOf(lag) > LAGS.indexOf(this.#lag)) this.#lag = lag;
  }

  endDoubt(lag: Lag): void {
    if (this.#lag === 'in-doubt') this.#lag = lag;
  }

  /** Shows a response that was kept from earlier, as stale until a call says otherwise. */
  restore(original: RawResponse): void {
    this.#isStale = true;
    this.#parse(original, 'memory');
  }

  /** Takes over the functions of an equal request. Its `parse` may have captured other values. */
  adopt({ parse, retry, onProgress }: NetRequest): void {
    const isSameParse = parse === this.#request.parse;
    this.#request = { ...this.#request, parse, retry, onProgress };
    if (isSameParse) return;
    if (this.#latest) this.#parse(this.#latest, this.#latest.response.source);
    // The body that the former one rejected has not been kept.
    else if (this.#error?.kind === 'parse') this.#startOver();
  }

  fail(error: NetError): void {
    this.stop();
    // A passing fault says nothing against what is on screen. A refusal does.
    if (!isPassing(error)) this.#take(undefined);
    this.#isStale = !!this.#latest;
    this.#enter('failed', error);
  }

  stop(): void {
    this.#call?.leave();
  }

  #takesPartIn(reason: Reason): boolean {
    switch (reason) {
      case 'due':
        return this.isDue;
      case 'expiry':
      case 'poll':
        return !this.isBusy;
      case 'reconnection': {
        const request = this.#call?.request;
        const hasSuffered = this.#error
          ? isPassing(this.#error)
          : this.#phase === 'done' && this.#isStale;
        return hasSuffered && !!(request?.isRead || request?.options.idempotent);
      }
      case 'retry':
        return this.hasGivenUp;
      case 'reload':
        return true;
    }
  }

  #startOver(): void {
    this.stop();
    this.#isStale = !!this.#latest;
    this.#enter('due');
  }

  #enter(phase: Phase, error?: NetError): void {
    this.#phase = phase;
    this.#error = error;
    if (this.hasGivenUp || phase === 'done')
      this.#failedAt = this.hasGivenUp || this.#isStale ? Date.now() : undefined;
    this.#owner.onChange();
  }

  #take(parsed: ParsedResponse | undefined): void {
    const shown = this.#latest?.response;
    this.#version++;
    this.#latest =
      parsed && shown && isEqual(shown.body, parsed.response.body)
        ? { ...parsed, response: { ...parsed.response, body: shown.body } }
        : parsed;
  }

  /** Parses a response anew, with no call. If `parse` rejects the body, a call finds out what is wrong. */
  #parse({ answer, entry, epoch }: RawResponse, source: NetResponse['source']): void {
    const version = ++this.#version;
    const { status, url, form } = answer;
    const body = copyBody(answer.body, form);
    const response = {
      body,
      status,
      url,
      source,
      headers: toHttpHeaders(answer.headers),
      stale: this.#isStale,
    };
    const onValue = (value: unknown): void => {
      if (version !== this.#version) return;
      this.#take({ response: { ...response, body: value }, answer, entry, epoch });
      this.#owner.onChange();
    };
    const onThrow = (): void => {
      if (version === this.#version) this.#startOver();
    };
    try {
      const value = this.#request.parse ? this.#request.parse(body, response) : body;
      if (typeof (value as PromiseLike<unknown> | undefined)?.then !== 'function') onValue(value);
      else Promise.resolve(value).then(onValue, onThrow);
    } catch {
      onThrow();
    }
  }
}

/** True for a copy from the cache that the server has not just confirmed. */
export function isStored({ response }: ParsedResponse): boolean {
  return response.source === 'memory' || response.source === 'disk';
}
