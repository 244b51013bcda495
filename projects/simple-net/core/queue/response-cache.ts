import { Injectable, inject, type Signal } from '@angular/core';
import { Host } from '../base/host';
import { CONFIG } from '../base/settings';
import { NetError, messageOf } from '../request/net-error';
import { TEXT, TEXTS, findProblem } from '../request/option-rules';
import { prepareRequest, type PreparedRequest } from '../request/prepared-request';
import { resolveUrl } from '../request/url';
import { HttpCache } from '../cache/http-cache';
import { EVERYTHING, tagLabel, urlLabel } from '../cache/invalidation/invalidation';
import { invalidationAfter } from './writes/write-invalidation';
import { Writes } from './writes/writes';

/** Invalidates and clears what the queue has stored. */
@Injectable({ providedIn: 'root' })
export class ResponseCache {
  readonly #cache = inject(HttpCache);
  readonly #host = inject(Host);
  readonly #writes = inject(Writes);
  readonly #rules = inject(CONFIG).rules;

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

  /**
   * Tells of a change that was made elsewhere, as a socket's message does. It counts as a write with
   * `refetch: false` that the server has accepted: `optimistic` shows it, and nothing is sent.
   */
  announce(write: {
    method: string;
    url: string;
    body?: unknown;
    meta?: unknown;
    invalidates?: readonly string[];
  }): void {
    const { method, url, body, meta, invalidates } = write ?? {};
    const refuse = (reason: string, cause?: unknown): NetError =>
      new NetError('invalid', reason, { method: 'announce', url: String(url), cause });
    let request: PreparedRequest;
    try {
      const options = { method, url, body, meta, invalidates, refetch: false };
      request = prepareRequest(options, this.#host.baseUrl, this.#rules);
    } catch (cause) {
      throw refuse(messageOf(cause), cause);
    }
    const labels = invalidationAfter(request, undefined, this.#rules)?.labels;
    if (!labels) throw refuse('method must be that of a write');
    this.#writes.announcements.next(request);
    void this.#cache.invalidate({
      labels,
      prefixes: [],
      soft: false,
      outdates: { except: request.method === 'DELETE' ? [labels[0]] : [] },
      cause: 'write-without-refetch',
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
