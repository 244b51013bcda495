import { Injectable, computed, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { messageOf } from '../request/net-error';
import type { QueueEvent, QueueStats } from './queue-event';

/** The source of `RequestQueue.events` and `RequestQueue.stats`. */
@Injectable({ providedIn: 'root' })
export class Activity {
  readonly events = new Subject<QueueEvent>();

  readonly totals: QueueStats = {
    waiting: 0,
    running: 0,
    sent: 0,
    memoryHits: 0,
    diskHits: 0,
    revalidated: 0,
    coalesced: 0,
    retries: 0,
    networkBytes: 0,
    cachedBytes: 0,
  };

  readonly #changes = signal(0);
  #isRead = false;

  readonly stats = computed<QueueStats>(() => {
    this.#changes();
    this.#isRead = true;
    return { ...this.totals };
  });

  count(name: keyof QueueStats, amount = 1): void {
    this.totals[name] += amount;
    if (!this.#isRead) return;
    this.#isRead = false;
    // A request may start while a template is evaluated, where writing to a signal is an error.
    untracked(() => this.#changes.update((count) => count + 1));
  }

  storageFailed(error: unknown): void {
    this.events.next({ type: 'storage-error', time: Date.now(), message: messageOf(error) });
  }
}
