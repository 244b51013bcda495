import type { Entry } from './entry';
import { survivorOf, type Invalidation } from './invalidation/invalidation';

/** Keeps a hit cheap where a header that counts differs with every request. */
const MAX_VARIANTS = 32;

/** Entries by key, least recently used first, within a byte budget. */
export class MemoryTier {
  #bytes = 0;
  readonly #budgetBytes: number;
  readonly #entries = new Map<string, readonly Entry[]>();

  constructor(budgetBytes: number) {
    this.#budgetBytes = budgetBytes;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get all(): Entry[] {
    return [...this.#entries.values()].flat();
  }

  variants(key: string): readonly Entry[] {
    return this.#entries.get(key) ?? [];
  }

  touch(key: string): void {
    const variants = this.#entries.get(key);
    if (!variants) return;
    this.#entries.delete(key);
    this.#entries.set(key, variants);
  }

  /** Replaces the entry of the same variant. One that does not fit only removes that. */
  put(entry: Entry, mayEvict = true): void {
    this.remove(entry);
    if (entry.bytes + (mayEvict ? 0 : this.#bytes) > this.#budgetBytes) return;
    this.#set(entry.key, [...this.variants(entry.key), entry].slice(-MAX_VARIANTS));
    this.touch(entry.key);
    if (this.#bytes <= this.#budgetBytes) return;
    for (const variants of this.#entries.values()) {
      for (const oldest of variants) {
        this.remove(oldest);
        if (this.#bytes <= this.#budgetBytes) return;
      }
    }
  }

  remove({ key, variant }: Entry): void {
    this.#set(
      key,
      this.variants(key).filter((other) => other.variant !== variant),
    );
  }

  invalidate(invalidation: Invalidation): void {
    const invalidations = [invalidation];
    for (const [key, variants] of this.#entries) {
      if (variants.every((entry) => survivorOf(entry, invalidations) === entry)) continue;
      this.#set(
        key,
        variants.flatMap((entry) => survivorOf(entry, invalidations) ?? []),
      );
    }
  }

  #set(key: string, variants: readonly Entry[]): void {
    for (const entry of this.variants(key)) this.#bytes -= entry.bytes;
    for (const entry of variants) this.#bytes += entry.bytes;
    if (variants.length) this.#entries.set(key, variants);
    else this.#entries.delete(key);
  }
}
