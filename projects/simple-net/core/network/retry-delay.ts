import { isUnanswered, type Answer, type Failure } from '../request/answer';
import { parseHttpDate } from '../request/http-date';
import type { Retry } from '../request/net-request';

export type Backoff = Exclude<Retry, false | ((...args: never[]) => unknown)>;

const PASSING_STATUSES = [408, 429, 502, 503, 504];
/** Nobody waits longer than this for a retry. */
export const MAX_DELAY_MS = 60_000;

/** RFC 9110 §9.2.2. */
export function isIdempotent({ isRead, method }: { isRead: boolean; method: string }): boolean {
  return isRead || /^(OPTIONS|PUT|DELETE)$/.test(method);
}

/** The wait that a passing fault asks for, or `NaN`. A date is measured against the server's clock, if visible. */
export function retryAfterMs({ status, headers, responseTime }: Answer): number {
  const retryAfter = headers['retry-after'];
  if (!retryAfter || !PASSING_STATUSES.includes(status)) return NaN;
  if (/^\d+$/.test(retryAfter)) return +retryAfter * 1000;
  const serverTime = parseHttpDate(headers['date'], responseTime) || responseTime;
  return parseHttpDate(retryAfter, responseTime) - serverTime;
}

/** The ms to wait after a failed attempt, or `null` to give up. `random` is in [0, 1). */
export function backoffDelay(
  { maxRetries = 2, delay = 300, multiplier = 2 }: Backoff,
  failure: Failure,
  attempts: number,
  random: number,
): number | null {
  const { answer } = failure;
  if (attempts > maxRetries) return null;
  if (!isUnanswered(failure) && !PASSING_STATUSES.includes(answer?.status ?? 0)) return null;

  const askedMs = answer ? retryAfterMs(answer) : NaN;
  if (askedMs > MAX_DELAY_MS) return null;
  if (askedMs > 0) return askedMs;
  const grownMs = Math.min(delay * multiplier ** (attempts - 1), Math.max(delay, MAX_DELAY_MS));
  return grownMs * (0.8 + 0.4 * random);
}
