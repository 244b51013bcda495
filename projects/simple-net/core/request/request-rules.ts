import { copyOptions } from './copy-options';
import type { NetRequest, RequestRule } from './net-request';
import { HANDLING_OPTIONS } from './request-options';

/** The rules for an absolute URL, in the app's order. */
export function matchingRules(rules: readonly RequestRule[], url: string): RequestRule[] {
  const path = url.replace(/^[^/]*\/\/[^/]*/, '');
  return rules.filter(({ match }) =>
    // `search` and not `test`, which with a `g` flag would go on from its last match.
    typeof match === 'string'
      ? url.startsWith(match) || path.startsWith(match)
      : url.search(match) >= 0,
  );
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
