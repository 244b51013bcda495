import { maskUrl } from 'simple-net/core';

const MAX_URL_LENGTH = 500;

/** As in "512 B", "34 KiB" or "5.2 MiB". */
export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  if (bytes < 1024 ** 2) return `${Math.round(bytes / 1024)} KiB`;
  return `${Number((bytes / 1024 ** 2).toFixed(1))} MiB`;
}

/** As in "240 ms", "3.5 s", "12 min" or "2 days". */
export function formatDuration(ms: number): string {
  if (ms === Infinity) return 'ever';
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))} s`;
  if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  if (ms < 172_800_000) return `${Math.round(ms / 3_600_000)} h`;
  return `${Math.round(ms / 86_400_000)} days`;
}

/** With its credentials masked, and without the page's own origin. */
export function formatUrl(url: string): string {
  const masked = maskUrl(url);
  const isLocal = masked.startsWith(`${location.origin}/`);
  return shorten(isLocal ? masked.slice(location.origin.length) : masked, MAX_URL_LENGTH);
}

/** The reads of a rule with `cache` carry a tag of that rule's, which its writes invalidate. */
export function formatTag(tag: string): string {
  return tag.startsWith('rule ') ? `the reads of the ${tag}` : `the tag ${tag}`;
}

export function tagsAmong(labels: readonly string[]): string[] {
  return labels.filter((label) => label.startsWith('tag:')).map((label) => label.slice(4));
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}
