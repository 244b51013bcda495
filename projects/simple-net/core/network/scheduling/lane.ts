import type { Clock } from '../../base/clock';
import { RankHeap, type Ranked } from '../../base/rank-heap';
import { isUrgent } from '../../request/priority';
import type { Link } from './link';
import { Pacer } from './pacer';
import { RetryHold } from './retry-hold';
import type { Ticket } from './ticket';

/** How soon a `low` download that is kept waiting is considered again. */
const POLL_MS = 15;

/** One origin's tickets, and all that keeps them waiting but the caps. */
export class Lane implements Ranked {
  readonly pacer: Pacer;
  readonly hold: RetryHold;
  readonly #link: Link;
  readonly #clock: Clock;
  readonly #onChange: () => void;
  readonly #waiting = new RankHeap<Ticket>();
  /** Tickets that have stepped aside for a `Retry-After`, so that those for other paths can go. */
  readonly #held = new RankHeap<Ticket>();
  readonly #heldTickets = new Set<Ticket>();
  /** While set, `low` tickets wait for the link. */
  #isLowPaused = false;

  /** `onChange` is called when time alone has changed what may go. */
  constructor(link: Link, clock: Clock, onChange: () => void) {
    this.pacer = new Pacer(link);
    this.hold = new RetryHold(clock, onChange);
    this.#link = link;
    this.#clock = clock;
    this.#onChange = onChange;
  }

  /** That of `next`. Only a lane that has one is ranked. */
  get rank(): number {
    return this.#waiting.first!.rank;
  }

  get isEmpty(): boolean {
    return !this.#waiting.first && !this.pacer.running && !this.hold.isActive;
  }

  /** The first ticket, unless it is known to have to wait. */
  get next(): Ticket | undefined {
    const ticket = this.#waiting.first;
    return this.#isLowPaused && ticket?.priority === 'low' ? undefined : ticket;
  }

  /** Puts a ticket where its state and its rank say that it belongs. */
  put(ticket: Ticket): void {
    const { state } = ticket;
    if (this.#heldTickets.delete(ticket)) this.#held.remove(ticket);
    if (state === 'reserved' || state === 'ready') this.#waiting.put(ticket);
    else this.#waiting.remove(ticket);
    if (state === 'running') this.pacer.add(ticket);
    else this.pacer.delete(ticket);
  }

  /**
   * Called after each change. While the hold is open, the line thus has a ticket that outranks all
   * that are held, and no newcomer overtakes them.
   */
  recall(): void {
    const ticket = this.#held.first;
    if (ticket && this.hold.isOpen) this.put(ticket);
  }

  /** Whether `next` may start. If not, it is no longer `next`. */
  admit(ticket: Ticket, isPaced: boolean): boolean {
    if (ticket.priority === 'low' && isPaced && this.#pauseLow()) return false;
    if (isUrgent(ticket.priority) || this.hold.admit(ticket)) return true;
    this.#waiting.remove(ticket);
    this.#held.put(ticket);
    this.#heldTickets.add(ticket);
    return false;
  }

  /** Makes `low` tickets wait a little if the link is reserved or full, and tells whether it did. */
  #pauseLow(): boolean {
    const since = performance.now();
    const isReserved = this.#link.isReserved(since);
    if (!isReserved && !this.pacer.isFull) return false;
    this.#clock.later(POLL_MS, () => {
      this.#isLowPaused = false;
      if (!isReserved) this.pacer.noteWait(performance.now() - since);
      this.#onChange();
    });
    return (this.#isLowPaused = true);
  }
}
