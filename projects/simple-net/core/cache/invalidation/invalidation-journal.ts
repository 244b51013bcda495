import { writeNote } from '../../base/local-notes';
import { EVERYTHING, isEverything, isInvalidation, type Invalidation } from './invalidation';

/** Beyond this, emptying the store is simpler than keeping track. */
const MAX_PENDING = 500;

/** A new key in `localStorage`. The next tab to start carries out the invalidations that are listed there. */
export function journalKey(cacheName: string, id = `${Math.random()}`): string {
  return `${cacheName}:invalidations:${id}`;
}

/**
 * The invalidations that the store has not confirmed. They are also written to `localStorage`,
 * which is synchronous, so a tab that closes right after a write or a sign-out leaves them for the
 * next tab to carry out.
 */
export class InvalidationJournal {
  /** Replaced and never changed, so a reader may hold on to it. */
  pending: readonly Invalidation[] = [];
  readonly #storageKey: string;

  constructor(cacheName: string) {
    const prefix = journalKey(cacheName, '');
    this.#storageKey = journalKey(cacheName);
    try {
      for (const key of Object.keys(localStorage)) {
        if (!key.startsWith(prefix)) continue;
        for (const invalidation of parse(localStorage.getItem(key))) this.add(invalidation);
        localStorage.removeItem(key);
      }
    } catch {
      // Storage is refused, so nothing was left there.
    }
  }

  add(invalidation: Invalidation): void {
    const coversAll = isEverything(invalidation) || this.pending.length >= MAX_PENDING;
    // A copy, so that confirming an earlier one does not confirm this one.
    this.#save(coversAll ? [{ ...EVERYTHING }] : [...this.pending, invalidation]);
  }

  confirm(invalidation: Invalidation): void {
    this.#save(this.pending.filter((other) => other !== invalidation));
  }

  #save(pending: readonly Invalidation[]): void {
    this.pending = pending;
    writeNote(this.#storageKey, pending.length ? JSON.stringify(pending) : null);
  }
}

/** A damaged journal may have named anything. */
function parse(text: string | null): Invalidation[] {
  try {
    return (JSON.parse(text ?? '[]') as unknown[]).map((item) =>
      isInvalidation(item) ? item : EVERYTHING,
    );
  } catch {
    return [EVERYTHING];
  }
}
