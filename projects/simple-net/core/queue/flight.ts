import type { HttpEvent, HttpResponseBase } from '@angular/common/http';
import { inject } from '@angular/core';
import { HttpCache } from '../cache/http-cache';
import { refresh } from '../cache/http/validation';
import { SharedTask } from '../base/shared-task';
import type { AttemptPlan } from '../network/attempt';
import { Connectivity } from '../network/connectivity';
import { Exchange, type ExchangeOwner } from '../network/exchange';
import { HttpStack } from '../network/http-stack';
import { answerOf, isFailure, type Outcome } from '../network/outcome';
import { isUnanswered, type Answer, type Failure } from '../request/answer';
import type { Priority } from '../request/net-request';
import type { PreparedRequest } from '../request/prepared-request';
import { BrowserCache, type BrowserCachePlan } from './browser-cache';
import type { Call } from './calls/call';
import { isAppsOwn } from './entrance';
import { Hydration } from './hydration';
import { toHttpRequest } from './outgoing';
import { Prefetching } from './prefetching';
import { Users } from './users';
import type { OrderedWrite } from './writes/write-order';
import { Writes, type EndWrite } from './writes/writes';

/** How a flight ended. */
export interface FlightResult {
  readonly calls: readonly Call[];
  readonly outcome: Outcome;
  /** After a 304: the stored answer that the outcome is a refreshed copy of. */
  readonly confirmed?: Answer;
  /** The invalidation epoch when the flight began, or nothing if its response must not be stored. */
  readonly epoch?: number;
}

export interface FlightOwner {
  /** An attempt has failed and will be retried. The owner may end the call instead. */
  onRetry(call: Call, failure: Failure): void;
  onResult(result: FlightResult): void;
}

/** What is known about the latest attempt. */
interface LatestAttempt {
  readonly cachePlan: BrowserCachePlan;
  /** The stored answer that a 304 would confirm. */
  readonly validated: Answer | undefined;
  /** `Writes.endedCount` when it left. */
  readonly writesBefore: number;
  readonly endWrite: EndWrite | undefined;
  /** Until the network shows signs of life, Angular's transfer cache may be what answers. */
  mayBeFromPage: boolean;
  /** When it left, as from `performance.now()`. */
  readonly sentAt: number;
  /** Set once the response has begun to arrive. */
  head?: HttpResponseBase;
}

/**
 * One exchange and the calls that share it. Each attempt follows the options of the call that has
 * waited longest. Needs an injection context.
 */
export class Flight extends SharedTask<Call> implements ExchangeOwner, OrderedWrite {
  readonly #cache = inject(HttpCache);
  readonly #users = inject(Users);
  readonly #writes = inject(Writes);
  readonly #hydration = inject(Hydration);
  readonly #browserCache = inject(BrowserCache);
  readonly #connectivity = inject(Connectivity);
  readonly #prefetching = inject(Prefetching);
  readonly #appStack = inject(HttpStack);
  readonly #epoch = this.#cache.log.epoch;
  /** Those of its calls, and of the entries that they found. */
  readonly #labels = new Set<string>();
  readonly #owner: FlightOwner;
  readonly #exchange: Exchange;
  #latest: LatestAttempt | undefined;
  /** Its origin, if that is one of the app's own. */
  readonly #origin: string | undefined;
  #firstSentAt: number | undefined;
  #hasDeparted = false;
  #mayValidate = true;
  /** For a write: what the later writes to its URL have asked of it. */
  #hastenedTo: Priority | undefined;
  #isSuperseded = false;

  /** Holds a place in line until `depart`. */
  constructor(open: Map<string, Flight>, key: string | undefined, first: Call, owner: FlightOwner) {
    super(open, key);
    this.#owner = owner;
    this.#origin = isAppsOwn(first.entrance) ? first.request.origin : undefined;
    this.#exchange = new Exchange(this, first.request, first.priority);
  }

  override get priority(): Priority {
    return this.#hastenedTo ?? super.priority;
  }

  /** Whether an attempt is under way. */
  get hasLeft(): boolean {
    return !!this.#latest;
  }

  get #leader(): Call | undefined {
    return this.members.next().value;
  }

  /** Whether its response will still be right for a call that is made now. */
  accepts({ labels, entrance }: Call): boolean {
    const { log } = this.#cache;
    const latest = this.#latest;
    if (latest && latest.writesBefore !== this.#writes.endedCount) return false;
    if (latest?.head && entrance.transport?.wantsEveryEvent) return false;
    // It went into a link that was dead, and may never be answered.
    if (latest && !latest.head && latest.sentAt < this.#connectivity.onlineSince) return false;
    return (
      this.#epoch === log.epoch || !log.selectedSince(this.#epoch, [...this.#labels, ...labels])
    );
  }

  /** An invalidation of the call's labels, or of the entry that it found, now closes the flight. */
  noteLabels({ labels, found }: Call): void {
    for (const label of labels.concat(found?.entry.labels ?? [])) this.#labels.add(label);
  }

  /** With `rush`, the first attempt leaves before this returns. */
  depart(rush = false): void {
    if (this.#hasDeparted) return;
    this.#hasDeparted = true;
    this.#exchange.send(rush);
  }

  hasten(priority: Priority): void {
    this.#exchange.setPriority((this.#hastenedTo = priority));
    if (!this.#exchange.attempts) this.#exchange.send();
  }

  endRetries(): void {
    this.#isSuperseded = true;
    this.#exchange.dropRetry();
  }

  planAttempt(attempt: number): AttemptPlan | undefined {
    this.#users.checkBeforeSending(this.#leader);
    for (const call of [...this.members]) {
      call.noteAttempts(attempt);
      call.report({ type: 'sent', attempt });
    }
    const leader = this.#leader;
    if (!leader) return undefined;

    const { request, entrance, inZone, query } = leader;
    const downloadsAnew = !this.#mayValidate || query?.options.mode === 'reload';
    const stored = this.#cache.survivorOf(leader.found, leader.labels);
    const { transferCache, isInPage } = this.#hydration.planFor(leader);
    // `reload` is the one mode that passes the browser's cache by and not Angular's transfer cache.
    const cachePlan: BrowserCachePlan = isInPage
      ? { mode: 'reload' }
      : this.#browserCache.planFor(leader, stored, downloadsAnew);
    this.#latest = {
      cachePlan,
      validated: cachePlan.validators && stored?.answer,
      writesBefore: this.#writes.endedCount,
      endWrite: this.#writes.begin(request),
      mayBeFromPage: isInPage,
      sentAt: performance.now(),
    };
    this.#firstSentAt ??= this.#latest.sentAt;
    const plan: AttemptPlan = {
      request,
      inZone,
      stack: entrance.transport?.stack ?? this.#appStack,
      http: toHttpRequest(leader, this.priority, cachePlan, transferCache),
      // Existing HttpClient code expects no limit, and a write that is cut off cannot be made good.
      isPatient: entrance.transport?.name === 'interceptor' && !request.isRead,
      isBackground: entrance.isBackground,
      audit: entrance.audit,
      wantsProgress: !!(request.options.onProgress || entrance.transport?.template?.reportProgress),
      address: cachePlan.address,
      onBytes: () => this.#noteBytes(),
      mayLeave: () => (this.#users.checkBeforeSending(this.#leader), !!this.#leader),
    };
    return this.#prefetching.divert?.(leader, plan) ?? plan;
  }

  requestToRetry(failure: Failure): PreparedRequest | undefined {
    return this.#isSuperseded || this.#isFinal(failure) ? undefined : this.#leader?.request;
  }

  /** A caller knows that the browser may have refused it, or that it cannot be taken twice. */
  #isFinal(failure: Failure): boolean {
    return [...this.members].some(
      ({ entrance }) => entrance.transport?.mayRetry?.(failure) === false,
    );
  }

  #catchUp(status: number | undefined): void {
    this.#users.catchUp(undefined, status === 401 ? [...this.members] : []);
  }

  #noteBytes(): void {
    if (this.#origin && !this.#prefetching.answered.has(this.#leader!))
      this.#connectivity.noteBytes(this.#origin);
  }

  onEvent(event: HttpEvent<unknown>): void {
    const latest = this.#latest!;
    latest.mayBeFromPage = false;
    if ('status' in event) {
      latest.head = event;
      // Angular's service worker makes up a 504 when it has no connection.
      if (event.status && event.status !== 504) this.#noteBytes();
    }
    // Headers and partial text are a user's data too.
    this.#catchUp(latest.head?.status);
    for (const call of this.members) call.progress(event);
  }

  onRetry(failure: Failure, delay: number): void {
    const attempt = this.#exchange.attempts;
    const latest = this.#latest!;
    // What joins from here on gets an attempt that is yet to be sent.
    this.#latest = undefined;
    latest.endWrite?.(failure.answer);
    latest.cachePlan.onEnd?.(failure, latest.head);
    if (failure.answer) this.#noteBytes();
    this.#users.catchUp();
    // The URL may now redirect to an origin that refuses the preflight which validators cause.
    if (failure.kind === 'network' && attempt > 1 && latest.validated && !latest.head)
      this.#mayValidate = false;
    for (const call of [...this.members]) {
      this.#owner.onRetry(call, failure);
      if (!call.isAnswered) call.report({ type: 'retrying', attempt, delay });
    }
  }

  onOutcome(outcome: Outcome): void {
    const latest = this.#latest;
    const answer = answerOf(outcome);
    this.#catchUp(answer?.status);
    const confirmed = latest?.validated;
    const refreshed = confirmed && answer?.status === 304 ? refresh(confirmed, answer) : undefined;
    // The 304 is about another response, or an interceptor has swallowed or replaced it.
    const isLost =
      !outcome || answer?.status === 304 || (isFailure(outcome) && outcome.kind === 'invalid');
    if (confirmed && !refreshed && isLost) {
      this.#mayValidate = false;
      return this.#exchange.send();
    }

    if (answer) this.#noteBytes();
    else if (this.#origin && isFailure(outcome) && isUnanswered(outcome) && !this.#isFinal(outcome))
      this.#connectivity.noteSilence(this.#origin, this.#firstSentAt!);

    const calls = this.finish();
    for (const call of calls) call.noteAttempts(this.#exchange.attempts);
    this.#exchange.close();
    latest?.endWrite?.(answer);
    latest?.cachePlan.onEnd?.(outcome, latest.head);
    if (answer && answer === outcome && this.#origin && calls.length)
      outcome = this.#users.markIfPersonal(answer, calls[0]);
    this.#owner.onResult({
      calls,
      outcome: refreshed ?? outcome,
      confirmed: refreshed && confirmed,
      // A response from the page has lost its cache headers, and its age is unknown.
      epoch: latest?.mayBeFromPage ? undefined : this.#epoch,
    });
  }

  protected reprioritize(): void {
    this.#exchange.setPriority(this.priority);
  }

  protected abort(): void {
    this.#exchange.close();
    this.#latest?.endWrite?.();
    this.#latest?.cachePlan.onEnd?.(undefined, this.#latest.head);
  }
}

/** Equal for the calls that may share a flight. Nothing for a call that shares none. */
export function sharingKeyOf({ request, lookup, entrance }: Call): string | undefined {
  const { isRead, options, headers } = request;
  // `no-store` is how a caller says that each response is its own, as a one-time ticket is.
  if (!isRead || !(options.coalesce ?? !headers['cache-control']?.includes('no-store')))
    return undefined;
  // Even where the cache ignores tokens, a request with a new one must not share the old one's 401.
  const token = options.scoped === false ? undefined : headers['authorization'];
  // One caller's limits must not end another's request.
  const limits = [
    options.timeout,
    options.stallTimeout,
    options.maxResponseBytes,
    entrance.transport?.template?.keepalive,
  ];
  return lookup.key + JSON.stringify([lookup.headers, token, limits]);
}
