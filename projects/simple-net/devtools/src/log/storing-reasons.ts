import {
  MAX_AUTO_BYTES,
  freshnessOf,
  keepingOf,
  reportsErrors,
  saysPersonal,
  type Answer,
  type CacheQuery,
  type Entry,
} from 'simple-net/core';
import { formatDuration } from '../wording';
import type { Reason } from './trace';

export function describeStoring(entry: Entry, query: CacheQuery, hasDisk: boolean): Reason {
  const { ttl, staleWhileRevalidate, mode } = query.options;
  const lifetimeMs = ttl ?? Math.max(entry.freshness.lifetimeMs - entry.freshness.initialAgeMs, 0);
  const source = ttl === undefined ? 'its headers' : 'its ttl';
  const mayShowStale =
    staleWhileRevalidate ?? entry.freshness.directives.has('stale-while-revalidate');
  const isAuto = mode === 'auto' && entry.answer.status === 200;
  let lifetime = `It has no lifetime, so the next read ${mayShowStale ? 'shows it and asks' : 'waits for'} the server.`;
  if (isAuto) lifetime = `It has no lifetime. Under auto, ${describeAuto(query)}`;
  if (lifetimeMs) lifetime = `It is fresh for ${formatDuration(lifetimeMs)}, by ${source}.`;
  if (lifetimeMs && isAuto) lifetime += ` After that, under auto, ${describeAuto(query)}`;
  return { topic: 'stored', text: `${placeOf(entry, query, hasDisk)} ${lifetime}` };
}

function describeAuto({ options }: CacheQuery): string {
  const uses = [
    'resources and lists show it while they ask the server',
    ...(options.onBack === 0 ? [] : ['it answers Back']),
    ...(options.staleIfError === 0 ? [] : ['it stands in when no answer comes']),
  ];
  return `${new Intl.ListFormat('en').format(uses)}.`;
}

function placeOf({ keeping, answer }: Entry, { options }: CacheQuery, hasDisk: boolean): string {
  if (keeping === 'disk' && hasDisk) return 'In memory and on disk.';
  if (keeping === 'ttl-only') return 'In memory only: it is no-store, or private with no scope.';
  if (answer.form === 'instances') return 'In memory only: the body holds instances of classes.';
  if (options.persist === false) return 'In memory only: it has persist: false or an HttpContext.';
  return 'In memory only.';
}

/** The library says whether it may be stored. This finds the words for why not. */
export function whyNotStored(answer: Answer, query: CacheQuery): Reason {
  const freshness = freshnessOf(answer);
  const because = (text: string): Reason => ({ topic: 'not stored', text });
  if (keepingOf(answer, freshness, query)) {
    if (reportsErrors(answer.body)) return because('The body reports errors, as GraphQL does.');
    return because(
      'An invalidation or a newer response overtook it, or it came with the server-rendered page.',
    );
  }

  const { status, headers, redirected } = answer;
  const isWanted = query.asksToStore || query.options.mode === 'auto';
  if (freshness.directives.has('no-store') && !query.options.ignoreNoStore) {
    const hint = isWanted ? ' If the server says so to everything, set cache.ignoreNoStore.' : '';
    return because(`The response says Cache-Control: no-store.${hint}`);
  }
  if (answer.isPersonal)
    return because('The user has just changed, so it may be theirs, and scope named nobody.');
  if (headers['vary']?.includes('*')) return because('The response says Vary: *.');
  if (saysPersonal(headers, freshness.directives, query.headers) && !query.isScoped)
    return because('The response is for one user, and scope names nobody.');
  if (redirected) return because('It was redirected, and may lead elsewhere next time.');
  if (status !== 200 && (isWanted || status >= 300)) return because(`A ${status} is not kept.`);
  if (isWanted && answer.bytes > MAX_AUTO_BYTES)
    return because('The body is too large for auto. To keep it, set cache.persist.');
  const isHidden = !answer.url.startsWith(`${location.origin}/`);
  return because(
    `The response has no lifetime and no validator${isHidden ? ' that CORS shows' : ''}. ` +
      'Give it a rule with cache, or a Cache-Control header.',
  );
}
