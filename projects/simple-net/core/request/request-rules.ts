import { copyOptions } from './copy-options';
import type { NetRequest, RequestRule } from './net-request';
import { HANDLING_OPTIONS } from './request-options';
import { resolveUrl } from './url';

/** The rules for any of some absolute URLs, in the app's order. */
export function matchingRules(rules: readonly RequestRule[], ...urls: string[]): RequestRule[] {
  const forms = urls.flatMap(formsOf);
  return rules.flatMap((rule) => {
    const { match } = rule;
    // `search` and not `test`, which with a `g` flag would go on from its last match.
    if (typeof match !== 'string') return forms.some((url) => url.search(match) >= 0) ? rule : [];
    // A host outside ASCII is sent in Punycode.
    const start = /^https?:\/\/[^/]*[^ -~]/.test(match)
      ? formsOf(resolveUrl(match, match)?.href ?? match).pop()!
      : match;
    const rests = forms
      .flatMap((url) => [url, url.replace(/^[^/]*\/\/[^/]*/, '')])
      .filter((text) => text.startsWith(start))
      .map((text) => text.slice(start.length));
    if (!rests.length) return [];
    // Taken for a query, a write to `/searches` would be merged with its twin, and lost.
    const isWhole = /[/?&=]$/.test(start) || rests.some((rest) => /^([/?&]|$)/.test(rest));
    return rule.query && !isWhole ? { ...rule, query: undefined } : rule;
  });
}

/** A URL as it is sent and, if that differs, as people write it. */
function formsOf(url: string): string[] {
  try {
    return url.includes('%') ? [url, decodeURI(url)] : [url];
  } catch {
    return [url];
  }
}

/** Lays a call's own options over those of the rules that match it, field by field. */
export function mergeRules(own: NetRequest, matching: readonly RequestRule[]): NetRequest {
  const merged: Record<string, unknown> = {};
  for (const layer of [...matching, own]) {
    for (const [name, value] of Object.entries(layer)) {
      if (layer === own || name in HANDLING_OPTIONS) mergeField(merged, name, value);
    }
  }
  return merged as unknown as NetRequest;
}

function mergeField(merged: Record<string, unknown>, name: string, value: unknown): void {
  const former = merged[name];
  if (value === undefined) return;
  if (name === 'tags' || name === 'invalidates') {
    merged[name] = [former ?? [], value].flat();
  } else if (/^(cache|retry)$/.test(name) && typeof value === 'object') {
    const fields = (merged[name] = typeof former === 'object' ? former : {}) as typeof merged;
    for (const field of Object.entries(copyOptions(value))) mergeField(fields, ...field);
  } else {
    merged[name] = value;
  }
}

/**
 * A rule with `cache` is a group: its reads carry a tag of the rule's, and its writes invalidate that
 * tag. These are the tags of the groups among some rules.
 */
export function groupsOf(matching: readonly RequestRule[]): string[] {
  return matching.filter(({ cache }) => cache).map(({ match }) => `rule ${match}`);
}

/** The tag of a read that is in a group only by the URL that an interceptor sent it to. */
export const MATCHED_AS_SENT = 'rule matched as sent';
