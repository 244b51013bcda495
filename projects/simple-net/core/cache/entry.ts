import type { Answer } from '../request/answer';
import { filterHeaders, listOf } from '../request/header-map';
import { digestOf, type CacheQuery } from './cache-query';
import { freshnessOf, type Freshness } from './http/freshness';
import { keepingOf, storedHeaders, type Keeping } from './http/storability';
import type { Labelled } from './invalidation/invalidation';

/** Roughly what an entry's own objects take. */
const ENTRY_OVERHEAD_BYTES = 256;

/** A stored response. */
export interface Entry extends Labelled {
  /** The key of the queries that it may answer. */
  readonly key: string;
  /** Tells it from the other entries of that key: a digest of the request headers that count. */
  readonly variant: string;
  /** The request headers that count, or `null` for all of them. */
  readonly vary: readonly string[] | null;
  readonly headersDigest: string;
  /** See `Stored`. */
  readonly isOutlived?: boolean;
  readonly answer: Answer;
  readonly freshness: Freshness;
  readonly keeping: Keeping;
  /** The body and all that is kept beside it. */
  readonly bytes: number;
  /** The invalidation epoch when it was requested. Unknown for one that came from disk. */
  readonly epoch?: number;
}

/** The entry for an answer, if any of the queries that shared it lets it be stored. */
export function createEntry(
  answer: Answer,
  queries: readonly CacheQuery[],
  labels: readonly string[],
  epoch: number,
  isVaryHidden: boolean,
): Entry | undefined {
  const freshness = freshnessOf(answer);
  const query = queries.find((candidate) => keepingOf(answer, freshness, candidate));
  if (!query) return undefined;
  const keeping = keepingOf(answer, freshness, query)!;
  // A caller's `persist: false` binds the others.
  const persists = queries.every(({ options }) => options.persist !== false);

  const { key, headersDigest, asksToStore } = query;
  const vary = isVaryHidden || asksToStore ? null : listOf(answer.headers['vary']);
  const headers = storedHeaders(answer.headers);
  return {
    key,
    variant: variantOf(query, vary),
    vary,
    headersDigest,
    labels,
    invalidated: false,
    answer: { ...answer, headers },
    freshness,
    keeping: keeping === 'disk' && !persists ? 'memory' : keeping,
    bytes: answer.bytes + JSON.stringify([key, headers, labels]).length + ENTRY_OVERHEAD_BYTES,
    epoch,
  };
}

function variantOf(query: CacheQuery, vary: Entry['vary']): string {
  if (!vary || !query.headersDigest) return query.headersDigest;
  return digestOf(filterHeaders(query.headers, (name) => vary.includes(name)));
}

/** RFC 9111 §4.1: the most recent of the entries that fit the request. */
export function selectEntry(entries: readonly Entry[], query: CacheQuery): Entry | undefined {
  let selected: Entry | undefined;
  for (const entry of entries) {
    const fits = query.asksToStore
      ? entry.headersDigest === query.headersDigest
      : entry.variant === variantOf(query, entry.vary);
    if (fits && (!selected || entry.answer.requestTime > selected.answer.requestTime))
      selected = entry;
  }
  return selected;
}
