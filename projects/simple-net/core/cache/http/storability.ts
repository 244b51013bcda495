import { MIB } from '../../base/settings';
import type { Answer } from '../../request/answer';
import { filterHeaders, listOf, type HeaderMap } from '../../request/header-map';
import type { CacheQuery } from '../cache-query';
import type { Directives } from './cache-control';
import { HEURISTIC_STATUSES, isResult, type Freshness } from './freshness';

/** Where a response may be kept. `ttl-only` is in memory, for requests that give their own `ttl`. */
export type Keeping = 'disk' | 'memory' | 'ttl-only';

/**
 * Partial and bodiless statuses are no whole response. The others speak of the credentials or the
 * moment, which may have changed by the next request.
 */
const NEVER_STORED = [206, 304, 401, 403, 407, 408, 429];

/** The statuses of RFC 9110, for `must-understand`. */
const UNDERSTOOD = /^(20[0-5]|30[0-378]|40\d|41[0-7]|42[126]|50[0-5])$/;

/** RFC 9111 §3.1, and cookies, which a server render can see. */
const UNSTORED_HEADERS =
  /^(connection|keep-alive|te|transfer-encoding|upgrade|set-cookie|proxy-.*)$/;

/** `auto` adds nothing for a larger body: IndexedDB's copy would block the page as long as reading it did. */
export const MAX_AUTO_BYTES = 16 * MIB;

/** RFC 9111 §3. Returns nothing when the response must not be stored. */
export function keepingOf(
  answer: Pick<Answer, 'status' | 'headers' | 'redirected' | 'form' | 'bytes' | 'isPersonal'>,
  { directives, lifetimeMs }: Freshness,
  query: Pick<CacheQuery, 'options' | 'asksToStore' | 'isScoped' | 'headers' | 'hasOwnTtl'>,
): Keeping | undefined {
  const { status, headers } = answer;
  const vary = listOf(headers['vary']);
  const isAuto = query.options.mode === 'auto' && status === 200 && answer.bytes <= MAX_AUTO_BYTES;
  const isWanted = isAuto || (query.asksToStore && isResult(status));
  const isAskedFor = isWanted && !isSignInPage(answer);
  const hasTtl = isAskedFor && query.asksToStore && query.hasOwnTtl;
  if (NEVER_STORED.includes(status) || (vary.includes('*') && !hasTtl)) return undefined;

  if (directives.has('must-understand') && !UNDERSTOOD.test(`${status}`)) return undefined;
  const isNoStore = saysNoStore(directives) && !query.options.ignoreNoStore;

  const isPersonal = answer.isPersonal || saysPersonal(headers, directives, query.headers);
  if (isNoStore || vary.includes('*') || (isPersonal && !query.isScoped))
    return hasTtl ? 'ttl-only' : undefined;

  const isCacheable =
    HEURISTIC_STATUSES.includes(status) ||
    'expires' in headers ||
    ['max-age', 'public', 'private'].some((name) => directives.has(name));
  const mayBeStale = directives.has('stale-while-revalidate') || directives.has('stale-if-error');
  const isUseful = lifetimeMs > 0 || mayBeStale || 'etag' in headers || 'last-modified' in headers;
  if (!isAskedFor && (!isCacheable || !isUseful || answer.redirected)) return undefined;

  return answer.form === 'instances' ? 'memory' : 'disk';
}

/** A cookie, or a token that an interceptor adds, tells users apart where this cache cannot see it. */
export function saysPersonal(headers: HeaderMap, directives: Directives, sent: HeaderMap): boolean {
  return (
    directives.has('private') ||
    listOf(headers['vary']).some((name) => /^(cookie|authorization)$/.test(name) && !sent[name])
  );
}

/** §5.2.2.3: beside `must-understand`, it stands only for caches that do not know that directive. */
export function saysNoStore(directives: Directives): boolean {
  return directives.has('no-store') && !directives.has('must-understand');
}

/** GraphQL reports a failure, such as a lapsed token, with a 200. Some clients read that as text. */
export function reportsErrors(body: unknown): boolean {
  try {
    if (typeof body === 'string' && body.includes('"errors"')) body = JSON.parse(body);
  } catch {
    return false;
  }
  return (Array.isArray(body) ? body : [body]).some((result?: { errors?: unknown }) => {
    const errors = result?.errors;
    return (
      Array.isArray(errors) &&
      errors.length > 0 &&
      Object.keys(result!).every((name) => /^(data|errors|extensions)$/.test(name))
    );
  });
}

/** A redirect to a page is how a lapsed session looks, whatever was asked for. */
function isSignInPage({ redirected, headers }: Pick<Answer, 'redirected' | 'headers'>): boolean {
  return redirected && /html/i.test(headers['content-type'] ?? '');
}

/** Whether a response shows that the stored one is out of date, and not just a passing fault. */
export function supersedes(status: number): boolean {
  return status < 500 && ![206, 304, 401, 407, 408, 429].includes(status);
}

export function storedHeaders(headers: HeaderMap): HeaderMap {
  const hopByHop = listOf(headers['connection']);
  return filterHeaders(headers, (name) => !UNSTORED_HEADERS.test(name) && !hopByHop.includes(name));
}
