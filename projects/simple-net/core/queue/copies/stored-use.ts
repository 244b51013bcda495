import { staysLocal, type CacheQuery } from '../../cache/cache-query';
import type { Entry } from '../../cache/entry';
import { decide, isAutoCopy } from '../../cache/http/freshness';
import type { InterceptorOptions } from '../../request/net-request';
import { isFile, type PreparedRequest } from '../../request/prepared-request';
import { asksServer, type Entrance } from '../entrance';

/**
 * - `fresh`, `stale`: it is the call's one value.
 * - `stale-and-refresh`: the same, and the server is asked for the next caller's sake.
 * - `show-first`: it is shown while the server is asked.
 * - `none`: the server must be asked first.
 */
export type StoredUse = 'fresh' | 'stale' | 'stale-and-refresh' | 'show-first' | 'none';

/** What a stored response does for a caller: each gets only what it can take. */
export function chooseUse(
  entry: Entry,
  query: CacheQuery,
  { request, entrance }: { request: PreparedRequest; entrance: Entrance },
  nowMs: number,
): StoredUse {
  const isLocal = staysLocal(query);
  if (asksServer(entrance) && !isLocal) return 'none';
  const verdict = decide(entry, query, nowMs);
  if (verdict === 'fresh' || verdict === 'stale') return verdict;

  const mayBeShown = verdict === 'stale-while-revalidate' || (isAutoCopy(entry, query) && !isLocal);
  if (!mayBeShown) return 'none';
  if (entrance.takes === 'stale-then-fresh') return isLocal ? 'stale' : 'show-first';

  // From here on the caller cannot see that the value is stale.
  const { emitStale } = request.options as InterceptorOptions;
  // Nobody displays these: a file is saved, and an empty response is asked for what it does.
  const isDisplayed = !isFile(request) && entry.answer.status !== 204;
  if (entry.isOutdated || (emitStale && !isDisplayed)) return 'none';
  if (emitStale && entrance.takes === 'one-value-or-emit-stale')
    return isLocal ? 'stale' : 'show-first';
  if (verdict === 'revalidate' || entry.invalidated) return 'none';
  return isLocal ? 'stale' : 'stale-and-refresh';
}
