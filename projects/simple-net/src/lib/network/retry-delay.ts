import { isUnanswered, type Failure } from '../request/answer';
import { parseHttpDate } from '../request/http-date';
import type { Retry } from '../request/net-request';

export type Backoff = Exclude<Retry, false | ((...args: never[]) => unknown)>;

const PASSING_STATUSES = [408, 429, 502, 503, 504];
const MAX_DELAY_MS = 60_000;

/** RFC 9110 §9.2.2. */
export function isIdempotent(method: string): boolean {
  return /^(GET|HEAD|OPTIONS|QUERY|PUT|DELETE)$/.test(method);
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

  if (answer) {
    const { headers, responseTime } = answer;
    const retryAfter = headers['retry-after'] ?? '';
    // A date is measured against the server's own clock, where that is visible.
    const askedMs = /^\d+$/.test(retryAfter)
      ? +retryAfter * 1000
      : parseHttpDate(retryAfter, responseTime) -
        (parseHttpDate(headers['date'], responseTime) || responseTime);
    if (askedMs > MAX_DELAY_MS) return null;
    if (askedMs > 0) return askedMs;
  }
  const grownMs = Math.min(delay * multiplier ** (attempts - 1), Math.max(delay, MAX_DELAY_MS));
  return grownMs * (0.8 + 0.4 * random);
}
