import { isTexts } from '../../request/option-rules';

/** Selects the records that have one of `labels`, or a label that starts with one of `prefixes`. */
export interface CacheInvalidation {
  readonly labels: readonly string[];
  /** The empty prefix selects every record. */
  readonly prefixes: readonly string[];
  /** Set `invalidated` on the records and keep them. Otherwise they are deleted. */
  readonly soft: boolean;
}

/** An invalidation as the library makes it. A store or a tab that knows no `outdates` removes. */
export interface Invalidation extends CacheInvalidation {
  /** What it selects is kept as outdated, unless that has one of the labels in `except`. */
  readonly outdates?: { readonly except: readonly string[] };
  /** For live readers, which need not load again after these. */
  readonly cause?: 'write-in-doubt' | 'write-without-refetch';
}

/** What invalidations read and change of an entry. */
export interface Labelled {
  readonly labels: readonly string[];
  /** It is stale whatever its age. */
  readonly invalidated: boolean;
  /** The server has changed since. It is `invalidated`, and to most readers a miss. */
  readonly isOutdated?: boolean;
}

export const urlLabel = (url: string): string => `url:${url}`;
export const tagLabel = (tag: string): string => `tag:${tag}`;
export const isTagLabel = (label: string): boolean => label.startsWith('tag:');

export const EVERYTHING: CacheInvalidation = { labels: [], prefixes: [''], soft: false };

export function isEverything({ prefixes, soft, outdates }: Invalidation): boolean {
  return !soft && !outdates && prefixes.includes('');
}

export function selects(invalidation: CacheInvalidation, labels: readonly string[]): boolean {
  return labels.some(
    (label) =>
      invalidation.labels.includes(label) ||
      invalidation.prefixes.some((prefix) => label.startsWith(prefix)),
  );
}

/** Whether it removes an entry that it selects. */
export function removes({ soft, outdates }: Invalidation, labels: readonly string[]): boolean {
  return outdates ? outdates.except.some((label) => labels.includes(label)) : !soft;
}

/** What is left of an entry after some invalidations: itself, a marked copy, or nothing. */
export function survivorOf<T extends Labelled>(
  entry: T,
  invalidations: readonly Invalidation[],
): T | undefined {
  for (const invalidation of invalidations) {
    if (!selects(invalidation, entry.labels)) continue;
    if (removes(invalidation, entry.labels)) return undefined;
    if (!entry.isOutdated)
      entry = { ...entry, invalidated: true, isOutdated: !!invalidation.outdates };
  }
  return entry;
}

/** Adds the URLs of the entries that only a tag finds, for where the same responses lack that tag. */
export function withUrlsOf(
  entries: readonly { readonly labels: readonly string[] }[],
  invalidation: Invalidation,
): Invalidation {
  const urls = entries
    .filter(({ labels }) => selects(invalidation, labels) && !selects(invalidation, [labels[0]]))
    .map(({ labels }) => labels[0]);
  return { ...invalidation, labels: [...invalidation.labels, ...urls] };
}

/** For what arrives from another tab or from storage. */
export function isInvalidation(value: unknown): value is Invalidation {
  const { labels, prefixes, outdates } = Object(value) as Invalidation;
  return [labels, prefixes, outdates ? outdates.except : []].every(isTexts);
}
