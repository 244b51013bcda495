import { EVERYTHING, selects, type Invalidation } from './invalidation';

const MAX_KEPT = 2000;

/**
 * The recent invalidations. Work that takes time notes the `epoch` when it begins and asks what
 * happened since when it ends, so an invalidation never has to find the work under way.
 */
export class InvalidationLog {
  /** How many invalidations there have been. */
  epoch = 0;
  readonly #recent: { invalidation: Invalidation; heardAt: number }[] = [];

  /** With a `heardAt` of 0, it affects only the work that this tab has under way. */
  add(invalidation: Invalidation, heardAt = Date.now()): void {
    this.epoch++;
    if (this.#recent.push({ invalidation, heardAt }) > MAX_KEPT) this.#recent.shift();
  }

  /** Beyond what is kept, anything may have happened. */
  since(epoch: number): readonly Invalidation[] {
    const start = this.#recent.length - (this.epoch - epoch);
    return start < 0
      ? [EVERYTHING]
      : this.#recent.slice(start).map(({ invalidation }) => invalidation);
  }

  /** For work that another tab may have done, which has a time but no epoch. */
  after(time: number): Invalidation[] {
    return this.#recent
      .filter(({ heardAt }) => heardAt > time)
      .map(({ invalidation }) => invalidation);
  }

  selectedSince(epoch: number, labels: readonly string[]): boolean {
    return (
      epoch < this.epoch && this.since(epoch).some((invalidation) => selects(invalidation, labels))
    );
  }
}
