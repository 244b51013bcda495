import { isSuccess, isUnanswered, type Answer, type Failure } from '../../request/answer';
import { parseHttpDate } from '../../request/http-date';
import type { CacheOptions } from '../../request/net-request';
import { directivesOf, secondsToMs, type Directives } from './cache-control';

/** What a response's headers say about reusing it. Worked out once, when it is stored or loaded. */
export interface Freshness {
  readonly directives: Directives;
  readonly lifetimeMs: number;
  /** The server gave no lifetime, so it was guessed from `Last-Modified`. */
  readonly isGuess?: boolean;
  /** The age that it already had when it came. */
  readonly initialAgeMs: number;
}

/** What a decision needs of a stored response. */
export interface Stored {
  readonly answer: Pick<Answer, 'status' | 'responseTime'>;
  readonly freshness: Freshness;
  /** Set by a soft invalidation. */
  readonly invalidated: boolean;
  /** Of the request headers that it was asked for with. */
  readonly headersDigest?: string;
  /** Set by a write. */
  readonly isOutdated?: boolean;
  /** It was stored before this page loaded. People reload to get what has changed, so a guess is void. */
  readonly isOutlived?: boolean;
}

/** What a decision needs of a request. */
export interface Wishes {
  readonly options: CacheOptions;
  readonly headersDigest?: string;
  readonly directives: Directives;
}

/**
 * - `fresh`, `stale`: use it, flagged as such.
 * - `stale-while-revalidate`: it may be shown, and the server must be asked.
 * - `revalidate`: the server must be asked first.
 */
export type Verdict = 'fresh' | 'stale' | 'stale-while-revalidate' | 'revalidate';

/** RFC 9110 §15.1, without 206. */
export const HEURISTIC_STATUSES = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501];
const MAX_HEURISTIC_MS = 24 * 3600_000;

export function freshnessOf(
  answer: Omit<Answer, 'body' | 'form' | 'bytes' | 'statusText' | 'url'>,
): Freshness {
  const { headers, requestTime, responseTime } = answer;
  const directives = directivesOf(headers);
  const date = parseHttpDate(headers['date'], responseTime) || responseTime;

  // §4.2.3. `Date` has whole seconds, so a part of one is no age. §5.1: the first `Age` counts, if valid.
  const apparentAgeMs = Math.floor((responseTime - date) / 1000) * 1000;
  const ageMs = secondsToMs(headers['age']?.split(',')[0].trim()) ?? 0;
  const initialAgeMs = Math.max(0, apparentAgeMs, ageMs + responseTime - requestTime);

  // §4.2.1. `s-maxage` is for shared caches.
  let lifetimeMs = secondsToMs(directives.get('max-age'));
  if (headers['expires'] !== undefined)
    lifetimeMs ??= parseHttpDate(headers['expires'], responseTime) - date;
  const isGuess = lifetimeMs === undefined;
  // §4.2.2: a tenth of the time since the last change.
  if (HEURISTIC_STATUSES.includes(answer.status) || directives.has('public')) {
    const unchangedMs = date - parseHttpDate(headers['last-modified'], responseTime);
    lifetimeMs ??= Math.min(unchangedMs / 10, MAX_HEURISTIC_MS);
  }
  // A redirect's own headers are hidden, so it may point elsewhere next time.
  if (answer.redirected || directives.has('no-cache')) lifetimeMs = 0;

  return { directives, initialAgeMs, isGuess, lifetimeMs: Math.max(lifetimeMs || 0, 0) };
}

/** Whether a stored response answers a request now: RFC 9111 §4 and §5.2.1, RFC 5861 §3, RFC 8246. */
export function decide(stored: Stored, wishes: Wishes, nowMs: number): Verdict {
  const { options, directives } = wishes;
  const { ageMs, staleMs, isFresh } = measure(stored, options, nowMs);
  if (stored.isOutdated) return 'revalidate';
  if (options.mode === 'cache-only') return isFresh ? 'fresh' : 'stale';
  if (options.mode === 'reload' || options.mode === 'network-first' || directives.has('no-cache'))
    return 'revalidate';

  const response = stored.freshness.directives;
  if (directives.size) {
    const maxAgeMs = secondsToMs(directives.get('max-age')) ?? Infinity;
    if (ageMs >= maxAgeMs && maxAgeMs < Infinity && !(isFresh && response.has('immutable')))
      return 'revalidate';
    if (-staleMs < (secondsToMs(directives.get('min-fresh'), Infinity) ?? -Infinity))
      return 'revalidate';
  }
  if (isFresh) return 'fresh';

  const allowsStale = !forbidsStale(response);
  const maxStale = directives.get('max-stale');
  if (
    allowsStale &&
    !stored.invalidated &&
    staleMs < (maxStale === '' ? Infinity : (secondsToMs(maxStale) ?? 0))
  ) {
    return 'stale';
  }
  const windowMs =
    options.staleWhileRevalidate ??
    (allowsStale && secondsToMs(response.get('stale-while-revalidate')));
  return windowMs && staleMs < windowMs && isSuccess(stored.answer.status)
    ? 'stale-while-revalidate'
    : 'revalidate';
}

/**
 * Whether `auto` may use a stored response beyond its lifetime. The server has not agreed to that, so
 * its `Vary` cannot be relied on, and all of the request's headers count.
 */
export function isAutoCopy(stored: Stored, { options, headersDigest }: Wishes): boolean {
  return (
    options.mode === 'auto' &&
    stored.answer.status === 200 &&
    stored.headersDigest === headersDigest
  );
}

/** Whether a stored response may stand in for a failure: RFC 9111 §4.2.4 and RFC 5861 §4. */
export function mayStandIn(
  stored: Stored,
  wishes: Wishes,
  failure: Failure,
  nowMs: number,
): boolean {
  const { options, directives } = wishes;
  const response = stored.freshness.directives;
  const unanswered = isUnanswered(failure);
  if (!unanswered && failure.kind !== 'server') return false;
  if (!isSuccess(stored.answer.status) || options.mode === 'reload') return false;
  if (isAutoCopy(stored, wishes) && unanswered && options.staleIfError !== 0) return true;
  if (stored.isOutdated && !options.staleIfError) return false;
  if (options.mode === 'network-first') return true;
  if (options.staleIfError === 0) return false;
  if (options.staleIfError === undefined && forbidsStale(response)) return false;

  const isCovered = unanswered || [500, 502, 503, 504].includes(failure.answer!.status);
  const windowMs =
    options.staleIfError ??
    secondsToMs(directives.get('stale-if-error') ?? response.get('stale-if-error'));
  if (isCovered && windowMs && measure(stored, options, nowMs).staleMs < windowMs) return true;

  const wasFresh = (ttlOf(stored, options) ?? stored.freshness.lifetimeMs) > 0;
  return (
    unanswered &&
    wasFresh &&
    !stored.isOutdated &&
    !forbidsStale(response) &&
    !directives.has('no-cache')
  );
}

function measure(
  stored: Stored,
  options: CacheOptions,
  nowMs: number,
): { ageMs: number; staleMs: number; isFresh: boolean } {
  const { freshness, answer } = stored;
  const ttl = ttlOf(stored, options);
  // After the clock is set back, the age cannot be known.
  const residentMs = nowMs < answer.responseTime ? Infinity : nowMs - answer.responseTime;
  const ageMs = residentMs + (ttl === undefined ? freshness.initialAgeMs : 0);
  const overMs = ageMs === Infinity ? Infinity : ageMs - (ttl ?? freshness.lifetimeMs);
  const isVoid =
    stored.invalidated || (stored.isOutlived && freshness.isGuess && ttl === undefined);
  const staleMs = isVoid ? Math.max(overMs, 0) : overMs;
  return { ageMs, staleMs, isFresh: staleMs < 0 };
}

/** RFC 9111 §4.2.3. */
export function ageOf({ answer, freshness }: Stored, nowMs: number): number {
  return freshness.initialAgeMs + Math.max(nowMs - answer.responseTime, 0);
}

/** Whether a request's options may keep a response. A 202 only says that the result is not ready. */
export function isResult(status: number): boolean {
  return isSuccess(status) && status !== 202;
}

function ttlOf({ answer }: Stored, options: CacheOptions): number | undefined {
  return isResult(answer.status) ? options.ttl : undefined;
}

function forbidsStale(response: Directives): boolean {
  return response.has('must-revalidate') || response.has('no-cache');
}
