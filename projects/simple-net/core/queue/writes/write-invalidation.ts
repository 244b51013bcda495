import { tagLabel, urlLabel, type CacheInvalidation } from '../../cache/invalidation/invalidation';
import { isInDoubt, type Answer } from '../../request/answer';
import type { RequestRule } from '../../request/net-request';
import type { PreparedRequest } from '../../request/prepared-request';
import { groupsOf, matchingRules } from '../../request/request-rules';
import { resolveUrl } from '../../request/url';

/**
 * What an attempt at a write makes out of date (RFC 9111 §4.4). With no answer, or only a gateway's,
 * it may have been applied, so what is stored is kept but no longer trusted.
 */
export function invalidationAfter(
  { method, url, options, isRead }: PreparedRequest,
  answer: Answer | undefined,
  rules: readonly RequestRule[] | undefined,
): CacheInvalidation | undefined {
  const soft = isInDoubt(answer);
  // A redirect is no error either, whatever its target answers.
  const isRefused = answer && !soft && answer.status >= 400 && !answer.redirected;
  if (isRefused || isRead || method === 'OPTIONS') return undefined;

  const urls = [url];
  if (options.cache && options.cache.key) urls.push(options.cache.key);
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
  const labels = [...urls.map(urlLabel), ...(saysWhat ?? groupsOf(matching)).map(tagLabel)];
  return { labels: [...new Set(labels)], prefixes: [], soft };
}
