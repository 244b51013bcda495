import { signal } from '@angular/core';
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
  readonly #isTiming = signal(false);
  #turns = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Whether `load` has to wait before it follows a write to the URL with that label. */
  holdsBack(load: AnyLoad, urlLabel: string): boolean {
    // That one may be the cure. A GraphQL URL takes every write.
    if (load.firstRequest?.method === 'GET' && load.labels.has(urlLabel)) return false;
    if (this.isPausing(load)) return true;
    this.#turns = load.msSinceFailure < CAUSED_WITHIN_MS ? this.#turns + 1 : 0;
    if (this.#turns <= FREE_TURNS) return false;
    const delayMs = Math.min(FIRST_DELAY_MS * 2 ** (this.#turns - FREE_TURNS - 1), MAX_DELAY_MS);
    this.#isTiming.set(true);
    this.#clock.later(delayMs, () => this.#isTiming.set(false));
    return true;
  }

  /** A success ends the pause early. In a reactive context, it follows that. */
  isPausing(load: AnyLoad): boolean {
    load.state();
    return this.#isTiming() && load.msSinceFailure < Infinity;
  }
}
