import { Injectable, inject } from '@angular/core';
import { Clock } from '../base/clock';
import { ResourceTimings } from './resource-timings';

/** How long interceptors may keep a request or its response before that counts as holding it. */
const HELD_MS = 100;
/** The same before sending, where they swallow the `Sent` event, so that held and sent look alike. */
const HELD_UNSEEN_MS = 5000;

/**
 * Notices a request that waits in an interceptor, as for a token refresh, before it is sent or after
 * its response. If such requests kept their slots, a refresh that is queued behind them would never
 * leave. Each watch returns its canceller.
 */
@Injectable({ providedIn: 'root' })
export class HoldWatch {
  readonly #clock = inject(Clock);
  readonly #ended = inject(ResourceTimings).entries;
  #sentEvents: 'unknown' | 'seen' | 'swallowed' = 'unknown';

  /** For a request that is known to be with the interceptors now. */
  inInterceptors(onHeld: () => void): () => void {
    return this.#clock.later(this.#sentEvents === 'swallowed' ? HELD_UNSEEN_MS : HELD_MS, onHeld);
  }

  /** For a request whose response the interceptors get first. Resource timing shows when that has come. */
  onTheWire(writtenUrl: string, sentAt: number, onHeld: () => void): () => void {
    let cancelTimer: (() => void) | undefined;
    const subscription = this.#ended.subscribe((entry) => {
      // Browsers round both times.
      if (entry.startTime >= sentAt - 1 && entry.name.endsWith(writtenUrl))
        cancelTimer ??= this.inInterceptors(onHeld);
    });
    return () => {
      subscription.unsubscribe();
      cancelTimer?.();
    };
  }

  /** Learns from an attempt that got an answer whether the chain passes `Sent` on. */
  noteAnswer(wasSeenSent: boolean): void {
    if (wasSeenSent) this.#sentEvents = 'seen';
    else if (this.#sentEvents === 'unknown') this.#sentEvents = 'swallowed';
  }
}
