import {
  decide,
  freshnessOf,
  keepingOf,
  type Answer,
  type CacheQuery,
  type Entry,
  type Freshness,
  type Stored,
} from 'simple-net/core';
import type { ImageRequest } from './image-request';

/** Lets a list be rendered again without downloads, as plain `<img>` elements can. */
const UNSTATED_LIFETIME_MS = 300_000;

/** For a picture whose response says nothing about caching, or cannot be read. */
export function unstatedFreshness(): Stored {
  return {
    answer: { status: 200, responseTime: Date.now() },
    freshness: lasting(UNSTATED_LIFETIME_MS),
    invalidated: false,
  };
}

/** What decides whether a picture may be used again. Returns nothing if it never may. */
export function pictureFreshness(
  answer: Answer,
  entry: Entry | undefined,
  query: CacheQuery | undefined,
): Stored | undefined {
  const { status, responseTime, headers } = answer;
  const freshness = freshnessOf(answer);
  if (!query || !(entry || keepingOf(answer, freshness, { ...query, asksToStore: true })))
    return undefined;
  const { directives, lifetimeMs } = freshness;
  const invalidated = !!entry?.invalidated;
  // The answer is kept without its body, which for a scaled picture is the large original.
  return lifetimeMs || headers['expires'] || directives.has('max-age') || directives.has('no-cache')
    ? { answer: { status, responseTime }, freshness, invalidated }
    : { ...unstatedFreshness(), invalidated };
}

/** `leastLifetimeMs` overrules a shorter lifetime in the response, but not the request's options. */
export function isFresh(stored: Stored, { options }: ImageRequest, leastLifetimeMs = 0): boolean {
  const wishes = { options: options.cache || {}, directives: new Map() };
  const passes = (freshness: Freshness): boolean =>
    decide({ ...stored, freshness }, wishes, Date.now()) === 'fresh';
  return passes(stored.freshness) || passes(lasting(leastLifetimeMs));
}

function lasting(lifetimeMs: number): Freshness {
  return { directives: new Map(), lifetimeMs, initialAgeMs: 0 };
}
