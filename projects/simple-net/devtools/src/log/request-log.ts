import { Injectable, Injector, inject, signal } from '@angular/core';
import { type QueueEvent } from 'simple-net';
import { Activity, CallEvents, Host, Prefetching, type CallTrace } from 'simple-net/core';
import { Narrator, traceOfScaledHit } from './narrator';
import { PrefetchHistory } from './prefetch-history';
import type { Trace } from './trace';

export const MAX_TRACES = 500;
/** A fling makes hundreds of steps, and ten redraws a second are enough to follow them. */
const REDRAW_MS = 100;

/** The latest requests, as the panel shows them. */
@Injectable({ providedIn: 'root' })
export class RequestLog {
  readonly #host = inject(Host);
  readonly #injector = inject(Injector);
  readonly #traces = new Map<number, Trace>();
  readonly #prefetching = inject(Prefetching);
  readonly #prefetches = new PrefetchHistory((callId, prefetch) => {
    const trace = this.#traces.get(callId);
    if (trace) this.#keep(callId, { ...trace, prefetch });
    this.#redrawSoon();
  });
  readonly #results = { memory: 0, disk: 0, revalidated: 0, network: 0 };
  #count = 0;
  #storageError: string | undefined;
  #cancelRedraw: (() => void) | undefined;
  readonly #state = signal(this.#snapshot());

  /** The traces, oldest first; how many results each source has given; the last trouble with storage. */
  readonly state = this.#state.asReadonly();

  constructor() {
    if (!this.#host.isBrowser) return;
    inject(CallEvents).traces.subscribe((step) => this.#record(step));
    inject(Activity).events.subscribe((event) => this.#recordEvent(event));
    this.#prefetching.ends.subscribe(
      (end) => this.#host.isDestroyed || this.#prefetches.noteEnd(end),
    );
    this.#host.onDestroy(() => this.#cancelRedraw?.());
  }

  #record(happening: CallTrace): void {
    const { call, step } = happening;
    if (this.#host.isDestroyed) return;
    // Injected late: it needs the app's config, which without devtools only the first request reads.
    const narrator = this.#injector.get(Narrator);
    const trace =
      step.type === 'added' ? narrator.begin(++this.#count, call) : this.#traces.get(call.id);
    if (!trace) return;
    this.#keep(call.id, narrator.advance(trace, happening));
    if (this.#prefetching.entrances.has(call.entrance)) this.#prefetches.notePrefetch(happening);
    else if (trace.isRead && !trace.prefetch && !call.entrance.ignoresRules)
      this.#prefetches.noteRead(happening, !!trace.sentAt);
  }

  #recordEvent(event: QueueEvent): void {
    if (event.type === 'storage-error') this.#storageError = event.message;
    if (event.type === 'delivered') {
      this.#results[event.source]++;
      // A picture's scaled copy answers without a call. Such a hit has a negative id.
      if (event.id < 0) this.#keep(event.id, traceOfScaledHit(++this.#count, event));
    }
    this.#redrawSoon();
  }

  #keep(callId: number, trace: Trace): void {
    this.#traces.set(callId, trace);
    if (this.#traces.size > MAX_TRACES) this.#traces.delete(this.#traces.keys().next().value!);
  }

  #redrawSoon(): void {
    this.#cancelRedraw ??= this.#host.after(REDRAW_MS, () => {
      this.#cancelRedraw = undefined;
      this.#state.set(this.#snapshot());
    });
  }

  #snapshot(): LogState {
    return {
      traces: [...this.#traces.values()],
      results: { ...this.#results },
      storageError: this.#storageError,
    };
  }
}

export interface LogState {
  traces: readonly Trace[];
  results: Record<'memory' | 'disk' | 'revalidated' | 'network', number>;
  storageError: string | undefined;
}
