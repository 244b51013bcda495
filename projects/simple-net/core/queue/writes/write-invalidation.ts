import { tagLabel, urlLabel, type Invalidation } from '../../cache/invalidation/invalidation';
import { isInDoubt, type Answer } from '../../request/answer';
import type { RequestRule } from '../../request/net-request';
import type { PreparedRequest } from '../../request/prepared-request';
import { MATCHED_AS_SENT, groupsOf, matchingRules } from '../../request/request-rules';
import { resolveUrl } from '../../request/url';

/**
 * What an attempt at a write makes out of date (RFC 9111 §4.4). With no answer, or only a gateway's,
 * it may have been applied, so what is stored is only marked stale. A 409 or 412 shows that someone
 * else has changed it.
 */
export function invalidationAfter(
  { method, url, options, isRead }: PreparedRequest,
  answer: Answer | undefined,
  rules: readonly RequestRule[] | undefined,
): Invalidation | undefined {
  const soft = isInDoubt(answer);
  const isConflict = answer?.status === 409 || answer?.status === 412;
  // A redirect is no error either, whatever its target answers.
  const isRefused = answer && !soft && !isConflict && answer.status >= 400 && !answer.redirected;
  if (isRefused || isRead || method === 'OPTIONS') return undefined;

  const urls = [url];
  if (options.cache && options.cache.key) urls.push(options.cache.key);
  if (answer && !soft && !answer.redirected) urls.push(answer.url);
  const except = method === 'DELETE' && !isConflict ? urls.map(urlLabel) : [];
  if (answer && !soft) {
    const origin = resolveUrl(answer.url, url)?.origin;
    for (const location of [
      answer.url,
      answer.headers['location'],
      answer.headers['content-location'],
    ]) {
      const target = location ? resolveUrl(location, answer.url) : undefined;
      if (target && target.origin === origin) urls.push(target.href);
    }
  }
  // An interceptor may have sent it to the URL that a rule names.
  const matching = [url, answer?.url ?? url].flatMap((address) =>
    matchingRules(rules ?? [], address),
  );
  const saysWhat = options.invalidates ?? matching.find((rule) => rule.invalidates)?.invalidates;
  const groups = groupsOf(matching);
  // Until its answer tells where it went, it may belong to any group that is matched as sent.
  if (!answer && !groups.length && rules?.some(({ cache }) => cache)) groups.push(MATCHED_AS_SENT);
  const labels = [...new Set([...urls.map(urlLabel), ...(saysWhat ?? groups).map(tagLabel)])];
  if (soft) return { labels, prefixes: [], soft, cause: 'write-in-doubt' };
  const cause = options.refetch === false && !isConflict ? 'write-without-refetch' : undefined;
  return { labels, prefixes: [], soft, cause, outdates: { except } };
}
