import { Injectable, inject } from '@angular/core';
import {
  CONFIG,
  HttpCache,
  directivesOf,
  isEverything,
  type PreparedRequest,
} from 'simple-net/core';
import type { RawResponse } from 'simple-net/readers';
import type { PageLink } from './page-link';
import type { Shown } from './row-matching';

const MAX_LISTS = 20;
const MAX_BYTES = 16_777_216;
/** Roughly what a page takes beside its body. */
const PAGE_OVERHEAD_BYTES = 1024;

export interface LeftPage extends RawResponse {
  readonly link: PageLink;
  readonly overlap: number;
  readonly request: PreparedRequest;
}

interface LeftList {
  readonly user: string | null;
  readonly pages: readonly LeftPage[];
  readonly bytes: number;
  readonly isTorn: boolean;
}

/**
 * The pages of the lists that were left last. The cache alone could not bring a list back: a write
 * made on a detail page outdates the list's entries just before the user returns to it.
 */
@Injectable({ providedIn: 'root' })
export class LeftLists {
  readonly #cache = inject(HttpCache);
  readonly #knowsUsers = !!inject(CONFIG).scope;
  /** By request key, the oldest first. */
  readonly #lists = new Map<string, LeftList>();

  constructor() {
    this.#cache.invalidations.subscribe((change) => isEverything(change) && this.#lists.clear());
  }

  /** Keeps as many of the first pages as may be kept, and fit. */
  keep(key: string, user: string | null, shown: Shown<unknown>): void {
    const pages: LeftPage[] = [];
    let bytes = 0;
    for (const { link, overlap, request, parsed } of shown.pages) {
      // Not the parsed body, which the app may have changed, but what it was made from.
      const { answer, entry, epoch } = parsed;
      const page = { link, overlap, request, answer, entry, epoch };
      const pageBytes = page.answer.bytes + PAGE_OVERHEAD_BYTES;
      if (bytes + pageBytes > MAX_BYTES || !this.#mayKeep(page, user)) break;
      pages.push(page);
      bytes += pageBytes;
    }
    this.#lists.delete(key);
    if (!pages.length) return;
    this.#lists.set(key, { user, pages, bytes, isTorn: shown.isTorn });

    let total = [...this.#lists.values()].reduce((sum, list) => sum + list.bytes, 0);
    for (const [oldest, list] of this.#lists) {
      if (total <= MAX_BYTES && this.#lists.size <= MAX_LISTS) break;
      this.#lists.delete(oldest);
      total -= list.bytes;
    }
  }

  recall(key: string, user: string | null): LeftList | undefined {
    const list = this.#lists.get(key);
    const isShared = list?.pages.every(({ request }) => request.options.scoped === false);
    return list && (list.user === user || isShared) ? list : undefined;
  }

  #mayKeep({ request, answer, entry }: LeftPage, user: string | null): boolean {
    const { query } = this.#cache.lookupFor(request, user);
    if (!query || answer.isPersonal) return false;
    if (this.#knowsUsers) return !!entry || !directivesOf(answer.headers).has('no-store');
    // With no `scope`, the next person to sign in looks like the last. So a page comes back only if
    // the cache, too, may show it without asking the server.
    const { ttl, staleWhileRevalidate } = query.options;
    return !!entry && !!(entry.freshness.lifetimeMs || ttl || staleWhileRevalidate);
  }
}
