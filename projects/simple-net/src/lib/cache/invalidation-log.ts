import type { CacheInvalidation } from './cache-store';
import { EVERYTHING, selects } from './invalidation';

const MAX_KEPT = 2000;

/**
 * The recent invalidations. Work that takes time notes the `epoch` when it begins and asks what
 * happened since when it ends, so an invalidation never has to find the work under way.
 */
export class InvalidationLog {
  /** How many invalidations there have been. */
  epoch = 0;
  readonly #recent: CacheInvalidation[] = [];
  /** When each of them was heard of. */
  readonly #times: number[] = [];

  add(invalidation: CacheInvalidation): void {
    this.epoch++;
    if (this.#recent.push(invalidation) > MAX_KEPT) this.#recent.shift();
    if (this.#times.push(Date.now()) > MAX_KEPT) this.#times.shift();
  }

  /** Beyond what is kept, anything may have happened. */
  since(epoch: number): readonly CacheInvalidation[] {
    const start = this.#recent.length - (this.epoch - epoch);
    return start < 0 ? [EVERYTHING] : this.#recent.slice(start);
  }

  /** For work that another tab may have done, which has a time but no epoch. */
  after(time: number): CacheInvalidation[] {
    return this.#recent.filter((_, index) => this.#times[index] > time);
  }

  selectedSince(epoch: number, labels: readonly string[]): boolean {
    return (
      epoch < this.epoch && this.since(epoch).some((invalidation) => selects(invalidation, labels))
    );
  }
}
