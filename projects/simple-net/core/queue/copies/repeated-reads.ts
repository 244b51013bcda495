import { inject } from '@angular/core';
import { Host } from '../../base/host';

const MAX_KEYS = 1000;

/**
 * Tells when a caller that cannot see `stale` asks again, as a poll does. Given the same copy at once
 * each time, it would never stop asking. Needs an injection context.
 */
export class RepeatedReads {
  readonly #host = inject(Host);
  /** The keys whose copy has been given out, until the server has answered for them. */
  readonly #given = new Map<string, { isTickOver: boolean }>();
  #delivering: string | undefined;

  isRepeat(key: string): boolean {
    return !!this.#given.get(key)?.isTickOver || this.#delivering === key;
  }

  /** Those who ask in the same tick, as the components of one view do, get the copy too. */
  giveCopy(key: string, deliver: () => void): void {
    if (this.#given.size >= MAX_KEYS) this.#given.clear();
    const given = { isTickOver: false };
    this.#given.set(key, given);
    this.#host.soon(() => (given.isTickOver = true));
    this.#deliver(key, deliver);
  }

  giveAnswer(key: string, deliver: () => void): void {
    this.#given.delete(key);
    this.#deliver(key, deliver);
  }

  #deliver(key: string, deliver: () => void): void {
    const outer = this.#delivering;
    this.#delivering = key;
    deliver();
    this.#delivering = outer;
  }
}
