import type { Answer } from '../../request/answer';
import { parseHttpDate } from '../../request/http-date';
import { directivesOf, secondsToMs } from './cache-control';

/** Two clocks may differ by this much (RFC 9110 §8.8.2.2). */
const SKEW_MS = 60_000;
/** The same for a device whose time zone is set wrong. */
const DAY_MS = 86_400_000;
/** Browsers keep these for good unless they are told otherwise. */
const PERMANENT = [300, 301, 308, 410];

/** What the browser's own cache makes of a response, at worst. */
export interface BrowserCopy {
  readonly isStored: boolean;
  /** Until when it may answer without asking the server, in ms since the epoch. */
  readonly servedUntil: number;
  /** It may be revalidated by a date that a write in the same second would leave as it is. */
  readonly hasWeakDate: boolean;
}

/** Uses only the headers that another origin shows. `Date` and `Age` could only shorten the time. */
export function browserCopyOf(
  { status, headers }: Pick<Answer, 'status' | 'headers'>,
  nowMs: number,
): BrowserCopy {
  const directives = directivesOf(headers);
  const isStored = !directives.has('no-store');
  const modified = parseHttpDate(headers['last-modified'], nowMs);
  const hasWeakDate = isStored && !headers['etag'] && modified > nowMs - SKEW_MS;
  const ms = (name: string): number | undefined => secondsToMs(directives.get(name), Infinity);

  let lifetimeMs = ms('max-age');
  // `Expires` is measured against a `Date` that may be hidden. Chromium ignores one that it cannot read.
  if (Date.parse(headers['expires'] ?? '') > nowMs - DAY_MS) lifetimeMs ??= Infinity;
  if (parseHttpDate(headers['expires'], nowMs) < nowMs) lifetimeMs ??= 0;
  lifetimeMs ??= headers['last-modified'] || PERMANENT.includes(status) ? Infinity : 0;
  lifetimeMs += ms('stale-while-revalidate') ?? 0;
  // Not every browser follows `Pragma`.
  const mustAsk = !isStored || (!!headers['cache-control'] && directives.get('no-cache') === '');
  return { isStored, hasWeakDate, servedUntil: mustAsk || !lifetimeMs ? 0 : nowMs + lifetimeMs };
}
