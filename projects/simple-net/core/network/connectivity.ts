import { Injectable, inject, signal, untracked, type Signal } from '@angular/core';
import { Subject } from 'rxjs';
import { Clock } from '../base/clock';
import { Host } from '../base/host';
import { PAGE } from '../base/page';

const FIRST_PROBE_MS = 2000;
const MAX_PROBE_MS = 30_000;

/** Whether the app's servers answer. The browser's own word misses a link that only looks alive. */
@Injectable({ providedIn: 'root' })
export class Connectivity {
  /** The browser has a connection again, or a server answers again. Silent where there is no page. */
  readonly reconnections = new Subject<void>();

  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #page = inject(PAGE);
  readonly #online = signal(!(this.#page && this.#host.isOffline));
  /** When each origin's last byte came, as from `performance.now()`. */
  readonly #heardAt = new Map<string, number>();
  readonly #probes = new Set<() => void>();
  /** Those whose silence has made or kept `online` false. */
  readonly #silentOrigins = new Set<string>();
  #onlineSince = -Infinity;
  #probeDelayMs = FIRST_PROBE_MS;
  #cancelProbe: (() => void) | undefined;

  readonly online: Signal<boolean> = this.#online.asReadonly();

  constructor() {
    this.#host.listen(this.#page, 'offline', () => this.#set(false));
    this.#host.listen(this.#page, 'online', () => {
      this.#set(true);
      this.reconnections.next();
    });
    this.#host.onDestroy(() => this.#cancelProbe?.());
  }

  /** `online`, without becoming a dependency of whoever asks. */
  get isOnline(): boolean {
    return untracked(this.#online);
  }

  /** When it last turned true, as from `performance.now()`. */
  get onlineSince(): number {
    return this.#onlineSince;
  }

  /** Another origin's silence, as of a blocked analytics host, says nothing of this one. */
  isDown(origin: string): boolean {
    return this.#host.isOffline || this.#silentOrigins.has(origin);
  }

  heardAt(origin: string): number {
    return this.#heardAt.get(origin) ?? -Infinity;
  }

  /** Headers of any status, or bytes of a body, have come from an origin. */
  noteBytes(origin: string): void {
    this.#heardAt.set(origin, performance.now());
    if (this.isOnline || this.#host.isOffline) return;
    this.#set(true);
    if (this.#page) this.#host.soon(() => this.#host.isDestroyed || this.reconnections.next());
  }

  /** A request that left at `sentAt` has had no answer. That counts if nothing else has come either. */
  noteSilence(origin: string, sentAt: number): void {
    if (this.heardAt(origin) >= sentAt) return;
    this.#silentOrigins.add(origin);
    this.#set(false);
  }

  /**
   * Offers a read that may be tried again while `online` is false, to find out when it no longer is.
   * The latest offer is used. Returns the function that withdraws it.
   */
  offerProbe(probe: () => void): () => void {
    this.#probes.add(probe);
    return () => this.#probes.delete(probe);
  }

  #set(online: boolean): void {
    if (online === this.isOnline) return;
    untracked(() => this.#online.set(online));
    this.#cancelProbe?.();
    const now = performance.now();
    if (online) {
      this.#onlineSince = now;
      return this.#silentOrigins.clear();
    }
    // One URL may go on failing while others answer, so a short return leaves the delay as it is.
    if (now - this.#onlineSince > MAX_PROBE_MS) this.#probeDelayMs = FIRST_PROBE_MS;
    if (this.#page) this.#probeLater();
  }

  #probeLater(): void {
    this.#cancelProbe = this.#clock.later(this.#probeDelayMs, () => {
      this.#probeDelayMs = Math.min(2 * this.#probeDelayMs, MAX_PROBE_MS);
      this.#probeLater();
      // A browser that knows that it is offline also says when that ends.
      if (this.#page!.document.visibilityState !== 'hidden' && !this.#host.isOffline)
        [...this.#probes].pop()?.();
    });
  }
}
