import { Injectable, inject } from '@angular/core';
import { Host } from '../../base/host';
import { PAGE } from '../../base/page';
import type { CacheQuery } from '../../cache/cache-query';
import type { Entry } from '../../cache/entry';
import { isAutoCopy } from '../../cache/http/freshness';

const DEFAULT_ON_BACK_MS = 300_000;
/** The reads of the view that Back leads to begin within this time. */
const TRAVERSAL_MS = 2000;
const INPUTS = ['pointerdown', 'keydown', 'click', 'input'] as const;

/** Back and Forward show what the reader saw, as browsers do. This tells which reads are part of one. */
@Injectable({ providedIn: 'root' })
export class HistoryTraversal {
  readonly #startTime = Date.now();
  #current: { readonly time: number; readonly answered: Set<string> } | undefined;

  constructor() {
    const host = inject(Host);
    const page = inject(PAGE);
    host.listen(page, 'popstate', ({ isTrusted, state }) => {
      // A link to a fragment fires it too. Its entry is new, so no router has given that a state.
      const isReal = isTrusted && (state !== null || !page!.location.href.includes('#'));
      this.#current = isReal ? { time: Date.now(), answered: new Set() } : undefined;
    });
    for (const type of INPUTS) host.listen(page, type, () => (this.#current = undefined));
  }

  /** Whether a stored response answers a read that begins now, without a word from the server. */
  mayAnswer(entry: Entry, query: CacheQuery): boolean {
    const current = this.#current;
    if (!current || entry.invalidated || !isAutoCopy(entry, query)) return false;
    const now = Date.now();
    const { requestTime, responseTime } = entry.answer;
    return (
      now - current.time < TRAVERSAL_MS &&
      requestTime >= this.#startTime &&
      responseTime <= current.time &&
      now - responseTime < (query.options.onBack ?? DEFAULT_ON_BACK_MS) &&
      !current.answered.has(entry.key + entry.variant)
    );
  }

  /** Whoever asks for it again in this traversal, as a poll does, gets the server's answer. */
  noteAnswered({ key, variant }: Entry): void {
    this.#current?.answered.add(key + variant);
  }
}
