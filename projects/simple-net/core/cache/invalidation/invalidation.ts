import { isTexts } from '../../request/option-rules';

/** Selects the records that have one of `labels`, or a label that starts with one of `prefixes`. */
export interface CacheInvalidation {
  readonly labels: readonly string[];
  /** The empty prefix selects every record. */
  readonly prefixes: readonly string[];
  /** Set `invalidated` on the records and keep them. Otherwise they are deleted. */
  readonly soft: boolean;
}

export const urlLabel = (url: string): string => `url:${url}`;
export const tagLabel = (tag: string): string => `tag:${tag}`;
export const isTagLabel = (label: string): boolean => label.startsWith('tag:');

export const EVERYTHING: CacheInvalidation = { labels: [], prefixes: [''], soft: false };

export function isEverything({ prefixes, soft }: CacheInvalidation): boolean {
  return !soft && prefixes.includes('');
}

export function selects(invalidation: CacheInvalidation, labels: readonly string[]): boolean {
  return labels.some(
    (label) =>
      invalidation.labels.includes(label) ||
      invalidation.prefixes.some((prefix) => label.startsWith(prefix)),
  );
}

/** What is left of an entry after some invalidations: itself, a marked copy, or nothing. */
export function survivorOf<T extends { labels: readonly string[]; invalidated: boolean }>(
  entry: T,
  invalidations: readonly CacheInvalidation[],
): T | undefined {
  for (const invalidation of invalidations) {
    if (!selects(invalidation, entry.labels)) continue;
    if (!invalidation.soft) return undefined;
    entry = { ...entry, invalidated: true };
  }
  return entry;
}

/** Adds the URLs of the entries that only a tag finds, for where the same responses lack that tag. */
export function withUrlsOf(
  entries: readonly { readonly labels: readonly string[] }[],
  invalidation: CacheInvalidation,
): CacheInvalidation {
  const urls = entries
    .filter(({ labels }) => selects(invalidation, labels) && !selects(invalidation, [labels[0]]))
    .map(({ labels }) => labels[0]);
  return { ...invalidation, labels: [...invalidation.labels, ...urls] };
}

/** For what arrives from another tab or from storage. */
export function isInvalidation(value: unknown): value is CacheInvalidation {
  const { labels, prefixes } = Object(value) as CacheInvalidation;
  return isTexts(labels) && isTexts(prefixes);
}
