import { Injectable, inject, signal } from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { auditTime, buffer } from 'rxjs';
import { type QueueEvent, RequestQueue } from 'simple-net';
import { type Trace, advanceTrace, startTrace } from './trace';

const MAX_TRACES = 300;

/** Turns the queue's events into what the inspector shows. */
@Injectable({ providedIn: 'root' })
export class RequestLog {
  /** The latest requests, oldest first. */
  readonly traces = signal<Trace[]>([]);
  /** How many results each source has given. */
  readonly results = signal({ memory: 0, disk: 0, revalidated: 0, network: 0 });
  readonly storageError = signal<string | undefined>(undefined);

  constructor() {
    // A fling makes hundreds of events, and ten redraws a second are enough to follow them.
    const { events } = inject(RequestQueue);
    events
      .pipe(buffer(events.pipe(auditTime(100))), takeUntilDestroyed())
      .subscribe((batch) => this.record(batch));
  }

  private record(batch: QueueEvent[]): void {
    const traces = new Map(this.traces().map((trace) => [trace.id, trace]));
    const results = { ...this.results() };
    for (const event of batch) {
      if (event.type === 'storage-error') {
        this.storageError.set(event.message);
        continue;
      }
      if (event.type === 'delivered') results[event.source]++;
      const trace = event.type === 'added' ? startTrace(event) : traces.get(event.id);
      if (trace) traces.set(trace.id, advanceTrace(trace, event));
    }
    this.traces.set([...traces.values()].slice(-MAX_TRACES));
    this.results.set(results);
  }
}
