// Mistakes that nothing else would show. Only a development build calls this.
import { CONFIG_OPTIONS, type SimpleNetConfig } from '../base/settings';
import { wantsCopy, type CacheQuery } from '../cache/cache-query';
import { directivesOf } from '../cache/http/cache-control';
import { saysNoStore, saysPersonal } from '../cache/http/storability';
import type { Answer } from '../request/answer';
import type { NetRequest, RequestRule } from '../request/net-request';
import { TEXT, findUnknown } from '../request/option-rules';
import type { PreparedRequest } from '../request/prepared-request';
import { HANDLING_OPTIONS, REQUEST_OPTIONS } from '../request/request-options';

/** What still counts when a rule matches late, or has no meaning for such a request anyway. */
const LATE_OPTIONS = /^(match|cache|tags|invalidates|emitStale)$/;

/** What each app has been told. An app is known by its configuration. */
const warnings = /* @__PURE__ */ new WeakMap<SimpleNetConfig, Set<string>>();

export function warnOnce(config: SimpleNetConfig, message: string): void {
  const given = warnings.get(config) ?? new Set();
  if (!given.has(message)) console.warn(`simple-net: ${message}`);
  warnings.set(config, given.add(message));
}

export function warnOfConfig(config: SimpleNetConfig): void {
  const unknown = [
    ...findUnknown(config, CONFIG_OPTIONS),
    ...(config.rules ?? []).flatMap((rule, index) =>
      findUnknown(rule, { ...HANDLING_OPTIONS, match: TEXT }, `rules[${index}].`),
    ),
  ];
  for (const name of unknown) warnOnce(config, `provideSimpleNet has no option ${name}.`);
  if (config.rules?.some(({ cache }) => cache)) warnOfNoScope(config);
}

/** `own` is what the call gave, without the app's rules. */
export function warnOfMistakes(
  own: NetRequest,
  request: PreparedRequest,
  config: SimpleNetConfig,
): void {
  for (const name of findUnknown(own, REQUEST_OPTIONS))
    warnOnce(config, `a request has no option ${name}.`);
  // A write's `cache.key` names the entry that it invalidates. A GraphQL mutation may share a query's options.
  const hasCacheOptions = Object.entries(own.cache || {}).some(
    ([name, value]) => name !== 'key' && value !== undefined,
  );
  if (request.isRead) {
    if (request.hasOwnTtl && own.scoped !== false) warnOfNoScope(config);
  } else if (hasCacheOptions && !own.query) {
    warnOnce(
      config,
      'cache options do nothing on a write. For a POST that only reads, add query: true.',
    );
  }
}

/** `late` are the rules that matched a read only as an interceptor sent it. */
export function warnOfLateRules(late: readonly RequestRule[], config: SimpleNetConfig): void {
  for (const rule of late) {
    const lost = Object.keys(rule).filter((name) => !LATE_OPTIONS.test(name));
    if (!lost.length) continue;
    warnOnce(
      config,
      `the rule ${rule.match} matches a request only after an interceptor has changed its URL, ` +
        `which is too late for ${lost.join(', ')}. Add a rule for the URL as it is written.`,
    );
  }
}

/** For a response that has not been stored. */
export function warnOfUnstored(
  { status, headers }: Answer,
  queries: readonly CacheQuery[],
  config: SimpleNetConfig,
): void {
  const query = queries.find(wantsCopy);
  if (status !== 200 || !query) return;
  const directives = directivesOf(headers);
  if (saysNoStore(directives) && !query.options.ignoreNoStore) {
    warnOnce(
      config,
      'a response says no-store, so it is not stored although its cache options ask for that. ' +
        'If the server says so to everything, add ignoreNoStore: true to them.',
    );
  } else if (!query.isScoped && saysPersonal(headers, directives, query.headers)) {
    warnOnce(
      config,
      'a response says that it is for one user, by private or Vary, and it was asked for as ' +
        "nobody or with scoped: false, so it is not stored. If nobody ever signs in, write scope: () => 'everyone'.",
    );
  }
}

function warnOfNoScope(config: SimpleNetConfig): void {
  if (config.scope) return;
  warnOnce(
    config,
    "a ttl or a caching rule may show one user's response to the next, since no scope is " +
      'configured. Give provideSimpleNet a scope, or scope: () => null if nobody signs in.',
  );
}
