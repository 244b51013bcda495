import { signal, untracked } from '@angular/core';
import type { Clock } from 'simple-net/core';
import type { Load, LoadState } from './load';

type AnyLoad = Load<LoadState<unknown>>;

/** A write that ends so soon after a failure may have been made because of it. */
const CAUSED_WITHIN_MS = 3000;
const FREE_TURNS = 2;
const FIRST_DELAY_MS = 1000;
const MAX_DELAY_MS = 30_000;

/**
 * A failed read may cause a write, such as an error report or a token refresh, which makes its reader
 * load and fail again. This slows that circle down.
 */
export class FailureLoop {
  readonly #clock: Clock;
  readonly #isPausing = signal(false);
  #turns = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** For each write that invalidates `load`. It may begin a pause. */
  noteWrite(load: AnyLoad): void {
    if (untracked(() => this.holds(load))) return;
    this.#turns = load.msSinceFailure < CAUSED_WITHIN_MS ? this.#turns + 1 : 0;
    if (this.#turns <= FREE_TURNS) return;
    const delayMs = Math.min(FIRST_DELAY_MS * 2 ** (this.#turns - FREE_TURNS - 1), MAX_DELAY_MS);
    untracked(() => this.#isPausing.set(true));
    this.#clock.later(delayMs, () => this.#isPausing.set(false));
  }

  /** Whether `load` must not be refreshed for a write yet. In a reactive context, it follows that. */
  holds(load: AnyLoad): boolean {
    load.state();
    return this.#isPausing() && load.msSinceFailure < Infinity;
  }
}
