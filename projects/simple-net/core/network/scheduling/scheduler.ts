import { Injectable, inject } from '@angular/core';
import { Clock } from '../../base/clock';
import { Host } from '../../base/host';
import { RankHeap } from '../../base/rank-heap';
import { CONFIG } from '../../base/settings';
import { StartUp } from '../../base/start-up';
import { isUrgent, rankOf } from '../../request/priority';
import { Connections, MULTIPLEXED_CAP } from './connections';
import { Lane } from './lane';
import type { Slot, SlotRequest } from './slot';
import type { Ticket } from './ticket';

/** How long the link is kept clear for the answer to a `high` or `immediate` request. */
const RIGHT_OF_WAY_MS = 300;

/** Hands out network slots by priority and order of arrival, within the caps. */
@Injectable({ providedIn: 'root' })
export class Scheduler {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #connections = inject(Connections);
  readonly #startUp = inject(StartUp);
  readonly #caps = inject(CONFIG).concurrency;
  readonly #link = this.#connections.link;
  readonly #lanes = new Map<string, Lane>();
  /** The lanes whose next ticket fits within its origin's cap. */
  readonly #openLanes = new RankHeap<Lane>();
  #running = 0;
  #arrivals = 0;
  #isStopped = false;
  #isDispatchDue = false;
  /** Until a ticket has had to wait at start-up, none can be overtaken by one that starts early. */
  #mayStartEarly = true;

  constructor() {
    this.#host.onDestroy(() => this.#lanes.forEach((lane) => lane.hold.end()));
  }

  set stopped(stopped: boolean) {
    this.#isStopped = stopped;
    this.#dispatchSoon();
  }

  /** A claim that ranks by its priority, and then by the order of these calls. */
  claim({ url, origin, priority, start }: SlotRequest): Slot {
    const arrival = this.#arrivals++;
    const ticket: Ticket = { url, origin, priority, start, arrival, rank: 0, state: 'idle' };
    return {
      reserve: () => this.#update(ticket, 'reserved'),
      queue: () => (this.#startsEarly(ticket) ? this.#rush(ticket) : this.#update(ticket, 'ready')),
      rush: () => this.#rush(ticket),
      release: () => this.#update(ticket, 'idle'),
      setPriority: (next) => {
        if (next === ticket.priority) return;
        ticket.priority = next;
        this.#update(ticket, ticket.state);
      },
      noteSent: (sentUrl) => {
        if (sentUrl) this.#connections.noteRoute(origin, sentUrl);
        this.#update(ticket, 'running');
      },
      noteHeaders: () => this.#noteBytes(ticket, 0),
      noteBytes: (loaded) => this.#noteBytes(ticket, loaded),
      noteDone: () => {
        const lane = this.#laneOf(origin);
        lane.pacer.noteDone(ticket);
        lane.hold.noteDone(ticket);
      },
      noteRetryAfter: (delayMs) => {
        if (delayMs > 0) this.#laneOf(origin).hold.start(ticket, delayMs);
      },
    };
  }

  #laneOf(origin: string): Lane {
    let lane = this.#lanes.get(origin);
    if (!lane) {
      lane = new Lane(this.#link, this.#clock, () => this.#refresh(origin));
      this.#lanes.set(origin, lane);
    }
    return lane;
  }

  /** Moves a ticket into line, into a slot or out of both, or applies its new priority. */
  #update(ticket: Ticket, state: Ticket['state']): void {
    this.#running += +(state === 'running') - +(ticket.state === 'running');
    ticket.state = state;
    ticket.rank = rankOf(ticket.priority, ticket.arrival);
    this.#laneOf(ticket.origin).put(ticket);
    this.#refresh(ticket.origin);
  }

  /** Called after each change to an origin's lane. */
  #refresh(origin: string): void {
    const lane = this.#laneOf(origin);
    lane.recall();
    const { next } = lane;
    if (next && this.#fits(next, lane)) this.#openLanes.put(lane);
    else this.#openLanes.remove(lane);
    if (lane.isEmpty) this.#lanes.delete(origin);
    this.#dispatchSoon();
  }

  /** Starts a ticket before returning, whatever the caps, unless sending is stopped. */
  #rush(ticket: Ticket): void {
    this.#update(ticket, this.#isStopped ? 'ready' : 'running');
    if (this.#isStopped) return;
    if (isUrgent(ticket.priority)) this.#link.reserve(ticket, performance.now(), RIGHT_OF_WAY_MS);
    ticket.start();
  }

  #noteBytes(ticket: Ticket, loaded: number): void {
    this.#lanes.get(ticket.origin)?.pacer.noteBytes(ticket, loaded, performance.now());
  }

  /**
   * At start-up a request does not wait for the end of the render, or for others to search the disk.
   * It leaves the last slot free, so a more urgent one of the same tick is still the next to go.
   */
  #startsEarly({ origin, priority }: Ticket): boolean {
    if (!this.#mayStartEarly || priority === 'low' || !this.#startUp.isUnderWay) return false;
    const { pacer, hold } = this.#laneOf(origin);
    const free = Math.min(
      this.#capFor(origin) - pacer.running,
      (this.#caps?.total ?? Infinity) - this.#running,
    );
    return (this.#mayStartEarly = free > 1 && !hold.isActive && !this.#isStopped);
  }

  #capFor(origin: string): number {
    return this.#caps?.perOrigin ?? this.#connections.capFor(origin);
  }

  #fits({ origin, priority }: Ticket, lane: Lane): boolean {
    const cap = this.#capFor(origin);
    const keptFree = priority === 'low' && cap > 1 ? 1 : 0;
    return priority === 'immediate' || lane.pacer.running < cap - keptFree;
  }

  /** Waits for a microtask, so that requests made in one tick are ordered together. */
  #dispatchSoon(): void {
    if (this.#isDispatchDue || !this.#next()) return;
    this.#isDispatchDue = true;
    this.#host.soon(() => {
      this.#isDispatchDue = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    for (let ticket; (ticket = this.#next());) {
      const { origin } = ticket;
      // An app's own cap stands in for what would be learnt.
      const isPaced =
        !this.#caps?.perOrigin && this.#connections.capFor(origin) === MULTIPLEXED_CAP;
      if (this.#laneOf(origin).admit(ticket, isPaced)) this.#rush(ticket);
      else this.#refresh(origin);
    }
  }

  #next(): Ticket | undefined {
    const ticket = this.#openLanes.first?.next;
    if (this.#isStopped || ticket?.state !== 'ready') return undefined;
    const hasRoom = this.#running < (this.#caps?.total ?? Infinity);
    return hasRoom || ticket.priority === 'immediate' ? ticket : undefined;
  }
}
