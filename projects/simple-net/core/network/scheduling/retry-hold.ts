import type { Clock } from '../../base/clock';
import { withoutQuery } from '../../request/url';
import type { Ticket } from './ticket';

/** One request is let through this often even if none is answered. */
const STEP_MS = 500;
/** With so much room left unused, the server has recovered or nobody is asking. */
const RECOVERED = 3;

/**
 * What follows a `Retry-After` at one origin: a pause, and then a gentle restart. The request that
 * was refused last goes first, and each answer makes room for one and a quarter. Were all to leave
 * together, a rate limit would refuse most of them again, until they had no attempts left.
 */
export class RetryHold {
  readonly #clock: Pick<Clock, 'later'>;
  readonly #onChange: () => void;
  /** The path that is held, or `*` once a second one has asked. */
  #path: string | undefined;
  /** It is not held, because its own retry already waits as long as the server asked. */
  #refusedLast: Ticket | undefined;
  /** How many requests may go. Nothing that happens during the pause adds to it. */
  #room = Infinity;
  #cancelStep: (() => void) | undefined;

  constructor(clock: Pick<Clock, 'later'>, onChange: () => void) {
    this.#clock = clock;
    this.#onChange = onChange;
  }

  get isActive(): boolean {
    return !!this.#path;
  }

  get isOpen(): boolean {
    return this.#room >= 1;
  }

  start(ticket: Ticket, delayMs: number): void {
    this.#path ??= withoutQuery(ticket.url);
    if (!this.#covers(ticket)) this.#path = '*';
    this.#refusedLast = ticket;
    this.#room = -Infinity;
    this.#stepAfter(delayMs);
  }

  end(): void {
    this.#cancelStep?.();
    this.#path = undefined;
    this.#room = Infinity;
  }

  /** Whether a request may go now. If so, it has taken its room. */
  admit(ticket: Ticket): boolean {
    if (!this.#covers(ticket) || ticket === this.#refusedLast) return true;
    if (!this.isOpen) return false;
    this.#room--;
    return true;
  }

  noteDone(ticket: Ticket): void {
    if (this.#covers(ticket)) this.#room += 1.25;
  }

  #covers(ticket: Ticket): boolean {
    return this.isActive && (this.#path === '*' || this.#path === withoutQuery(ticket.url));
  }

  #stepAfter(delayMs: number): void {
    this.#cancelStep?.();
    this.#cancelStep = this.#clock.later(delayMs, () => {
      this.#room = Math.max(this.#room + 1, 0);
      if (this.#room > RECOVERED) this.end();
      else this.#stepAfter(STEP_MS);
      this.#onChange();
    });
  }
}
