import type { Answer } from '../request/answer';
import { filterHeaders } from '../request/header-map';
import { digestOf, type CacheQuery } from './cache-query';
import type { Freshness } from './freshness';
import type { Keeping } from './storability';

/** A stored response. */
export interface Entry {
  /** The key of the queries that it may answer. */
  readonly key: string;
  /** Tells it from the other entries of that key: a digest of the request headers that count. */
  readonly variant: string;
  /** The request headers that count, or `null` for all of them. */
  readonly vary: readonly string[] | null;
  readonly headersDigest: string;
  readonly labels: readonly string[];
  readonly invalidated: boolean;
  readonly answer: Answer;
  readonly freshness: Freshness;
  readonly keeping: Keeping;
  /** The body and all that is kept beside it. */
  readonly bytes: number;
  /** The invalidation epoch when it was requested; 0 when it came from disk. */
  readonly epoch: number;
}

export function variantOf(query: CacheQuery, vary: Entry['vary']): string {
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
