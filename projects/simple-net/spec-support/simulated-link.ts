import { Injector } from '@angular/core';
import { Clock } from '../core/base/clock';
import { Host } from '../core/base/host';
import { PAGE } from '../core/base/page';
import { CONFIG, type SimpleNetConfig } from '../core/base/settings';
import { StartUp } from '../core/base/start-up';
import { ResourceTimings } from '../core/network/resource-timings';
import { Connections } from '../core/network/scheduling/connections';
import { Scheduler } from '../core/network/scheduling/scheduler';
import type { Slot } from '../core/network/scheduling/slot';
import type { Priority } from '../core/request/net-request';

export const SLOW = { bytesPerMs: 200, roundTripMs: 150 };
export const FAST = { bytesPerMs: 5000, roundTripMs: 60 };
const BUFFER_MS = 300;

export interface Conditions {
  bytesPerMs: number;
  roundTripMs: number;
  /** The server sends the most urgent response first, instead of sharing the link evenly. */
  followsPriority?: boolean;
  /** What a download reports: all (fetch), its bytes every 50 ms (XHR), or only its end (`img`). */
  reports?: 'fetch' | 'xhr' | 'img';
  /** Every request leaves at once, as with no library. */
  isPlain?: boolean;
  /** Whether the page is too busy to run anything at this time. */
  isBlocked?: (now: number) => boolean;
  config?: SimpleNetConfig;
}

export interface Ask {
  url?: string;
  /** Where an interceptor sends it. */
  sentTo?: string;
  priority?: Priority;
  bytes?: number;
  /** `Infinity` hangs. */
  serverMs?: number;
  /** Asked as each attempt reaches the server. A number refuses it, with that `Retry-After` in ms. */
  refuse?: () => number | undefined;
}

export interface Transfer {
  readonly slot: Slot;
  readonly askedAt: number;
  /** One for each attempt. */
  readonly sentAt: number[];
  /** From asking until the last byte. */
  ms?: number;
}

interface Stream {
  left: number;
  isLow: boolean;
  receive(bytes: number): void;
}

/** The real scheduler on a driven clock, before the link that tools/shaped-link.js imitates. */
export class SimulatedLink {
  now = 0;
  /** Each attempt, in the order of sending. */
  readonly sent: Transfer[] = [];
  readonly #conditions: Conditions;
  readonly #scheduler: Scheduler;
  readonly #timers = new Map<number, Set<() => void>>();
  readonly #microtasks: (() => void)[] = [];
  readonly #streams: Stream[] = [];
  readonly #onDestroy: (() => void)[] = [];
  #busyUntil = 0;

  constructor(conditions: Conditions) {
    this.#conditions = conditions;
    const host = {
      baseUrl: 'https://app.test/',
      soon: (action: () => void) => this.#microtasks.push(action),
      onDestroy: (action: () => void) => this.#onDestroy.push(action),
    };
    this.#scheduler = Injector.create({
      providers: [
        { provide: Host, useValue: host },
        { provide: PAGE, useValue: null },
        { provide: StartUp, useValue: { isUnderWay: false } },
        { provide: Clock, useValue: this },
        { provide: CONFIG, useValue: conditions.config ?? {} },
        { provide: ResourceTimings, useFactory: () => new ResourceTimings() },
        { provide: Connections, useFactory: () => new Connections() },
        { provide: Scheduler, useFactory: () => new Scheduler() },
      ],
    }).get(Scheduler);
  }

  get hasTimers() {
    return [...this.#timers.values()].some(({ size }) => size);
  }

  destroy() {
    for (const action of this.#onDestroy) action();
  }

  /** A timer in the page. */
  later(delayMs: number, action: () => void) {
    let at = this.now + Math.max(1, Math.ceil(delayMs));
    while (this.#conditions.isBlocked?.(at)) at++;
    return this.#at(at, action);
  }

  #at(at: number, action: () => void) {
    const due = this.#timers.get(at) ?? new Set();
    this.#timers.set(at, due.add(action));
    return () => void due.delete(action);
  }

  /** Makes a request, which has three attempts. */
  ask(ask: Ask = {}): Transfer {
    const { url = 'https://app.test/', priority = 'low' } = ask;
    const start = () => this.#send(transfer, ask);
    const slot = this.#scheduler.claim({ url, origin: new URL(url).origin, priority, start });
    const transfer: Transfer = { slot, askedAt: this.now, sentAt: [] };
    if (this.#conditions.isPlain) this.#microtasks.push(() => slot.rush());
    else slot.queue();
    return transfer;
  }

  askMany(count: number, ask: Ask | ((n: number) => Ask) = {}) {
    return Array.from({ length: count }, (_, n) =>
      this.ask(typeof ask === 'function' ? ask(n) : ask),
    );
  }

  run(ms: number) {
    // A spy would keep each of its many calls.
    performance.now = () => this.now;
    try {
      this.#runMicrotasks();
      for (let step = 0; step < ms; step++) this.#tick();
    } finally {
      Reflect.deleteProperty(performance, 'now');
    }
  }

  /** Runs until all have come, and gives the time of the slowest. */
  finish(...transfers: Transfer[]) {
    for (const limit = this.now + 300_000; transfers.some(({ ms }) => !ms); this.run(10))
      if (this.now > limit) throw new Error('Not every request was answered.');
    return Math.max(...transfers.map(({ ms }) => ms!));
  }

  #tick() {
    for (const action of this.#timers.get(++this.now) ?? []) {
      action();
      this.#runMicrotasks();
    }
    this.#timers.delete(this.now);
    while (this.#streams.length && this.#busyUntil < this.now + BUFFER_MS) this.#sendFrame();
  }

  #runMicrotasks() {
    while (this.#microtasks.length) this.#microtasks.shift()!();
  }

  #send(transfer: Transfer, { sentTo, priority = 'low', bytes = 0, serverMs = 0, refuse }: Ask) {
    const { reports = 'fetch', roundTripMs } = this.#conditions;
    const { slot, sentAt } = transfer;
    let loaded = 0;
    let reportedAt: number | undefined;
    let retryAfterMs: number | undefined;
    const receive = (count: number) => {
      loaded += count;
      const isDone = loaded === bytes || !!retryAfterMs;
      const isDueOnXhr = count && (isDone || this.now >= (reportedAt ?? -50) + 50);
      if (reports === 'fetch' || (reports === 'xhr' && isDueOnXhr)) {
        if (reportedAt === undefined) slot.noteHeaders();
        if (count) slot.noteBytes(loaded);
        reportedAt = this.now;
      }
      if (!isDone) return;
      slot.noteDone();
      if (retryAfterMs) slot.noteRetryAfter(retryAfterMs);
      slot.release();
      if (!retryAfterMs) transfer.ms = this.now - transfer.askedAt;
      else if (sentAt.length < 3) this.later(retryAfterMs, () => slot.queue());
    };
    sentAt.push(this.now);
    this.sent.push(transfer);
    slot.noteSent(sentTo);
    this.#at(Math.ceil(this.now + roundTripMs / 2 + serverMs), () => {
      retryAfterMs = refuse?.();
      this.#transmit(100, () => receive(0));
      if (bytes && !retryAfterMs)
        this.#streams.push({ left: bytes, isLow: priority === 'low', receive });
    });
  }

  #sendFrame() {
    const { followsPriority, bytesPerMs } = this.#conditions;
    const urgent = followsPriority ? this.#streams.findIndex(({ isLow }) => !isLow) : 0;
    const [stream] = this.#streams.splice(Math.max(urgent, 0), 1);
    const bytes = Math.min(stream.left, 10 * bytesPerMs, 16_384);
    stream.left -= bytes;
    if (stream.left) this.#streams.push(stream);
    this.#transmit(bytes, () => stream.receive(bytes));
  }

  #transmit(bytes: number, deliver: () => void) {
    const { bytesPerMs, roundTripMs } = this.#conditions;
    this.#busyUntil = Math.max(this.#busyUntil, this.now) + bytes / bytesPerMs;
    this.later(this.#busyUntil + roundTripMs / 2 - this.now, deliver);
  }
}
