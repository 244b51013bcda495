import { computed, type Signal } from '@angular/core';
import type { PendingWrite } from 'simple-net/optimistic';

/** A served value with writes applied to it, so that a further write costs one run of `reduce`. */
export class Reduction<T> {
  readonly #served: T;
  readonly #reduce: (value: T, write: PendingWrite) => T;
  /** Each `isValid` turns false once a signal changes that `reduce` read for that write. */
  readonly #steps: { readonly write: PendingWrite; readonly isValid: Signal<boolean> }[] = [];
  #value: T;

  constructor(served: T, reduce: (value: T, write: PendingWrite) => T) {
    this.#served = this.#value = served;
    this.#reduce = reduce;
  }

  /** Whether its work so far holds for these. In a reactive context, it follows that. */
  leadsTo(served: T, writes: readonly PendingWrite[]): boolean {
    return (
      served === this.#served &&
      this.#steps.every(({ write, isValid }, at) => write === writes[at] && isValid())
    );
  }

  /** Applies those that it lacks. In a reactive context, it follows the signals that `reduce` reads. */
  extendTo(writes: readonly PendingWrite[]): T {
    for (const write of writes.slice(this.#steps.length)) {
      let hasRun = false;
      // It keeps no value, since one for each write would be a copy of a long list for each.
      const isValid = computed(() => {
        if (hasRun) return false;
        hasRun = true;
        this.#value = this.#reduce(this.#value, write);
        return true;
      });
      isValid();
      this.#steps.push({ write, isValid });
    }
    return this.#value;
  }
}
