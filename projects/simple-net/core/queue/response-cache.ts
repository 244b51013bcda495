import { Injectable, inject, type Signal } from '@angular/core';
import { Host } from '../base/host';
import { NetError } from '../request/net-error';
import { TEXT, TEXTS, findProblem } from '../request/option-rules';
import { resolveUrl } from '../request/url';
import { HttpCache } from '../cache/http-cache';
import { EVERYTHING, tagLabel, urlLabel } from '../cache/invalidation/invalidation';

/** Invalidates and clears what the queue has stored. */
@Injectable({ providedIn: 'root' })
export class ResponseCache {
  readonly #cache = inject(HttpCache);
  readonly #host = inject(Host);

  /** How full the tiers are. `diskBytes` is as of this tab's last write. */
  readonly usage: Signal<{ memoryBytes: number; diskBytes: number }> = this.#cache.usage;

  /**
   * Removes the responses for a URL or `cache.key`, for all URLs with a prefix, or with any of some
   * tags, for every user and in every tab. `soft` marks them stale and keeps them. In this tab it
   * takes effect before the call returns.
   */
  async invalidate(
    which: { url?: string; prefix?: string; tags?: readonly string[] },
    options?: { soft?: boolean },
  ): Promise<void> {
    const { url, prefix, tags } = which ?? {};
    const problem =
      findProblem(which, { url: TEXT, prefix: TEXT, tags: TEXTS }) ??
      (url || prefix || tags ? undefined : 'give a url, a prefix or tags, or call clear()');
    if (problem)
      throw new NetError('invalid', problem, {
        method: 'invalidate',
        url: String(url ?? prefix ?? ''),
      });

    return this.#cache.invalidate({
      labels: [...this.#labels(url), ...(tags ?? []).map(tagLabel)],
      prefixes: this.#labels(prefix),
      soft: !!options?.soft,
    });
  }

  /** The sign-out call: empties every tier, images too, in every tab, and beats what is under way. */
  clear(): Promise<void> {
    return this.#cache.invalidate(EVERYTHING);
  }

  /** As written, for a `cache.key`, and resolved, for a URL. */
  #labels(url: string | undefined): string[] {
    return url ? [url, resolveUrl(url, this.#host.baseUrl)?.href ?? url].map(urlLabel) : [];
  }
}
