import { Injectable, inject } from '@angular/core';
import { Subject } from 'rxjs';
import type { Lookup } from '../../cache/cache-query';
import type { Entry } from '../../cache/entry';
import { Activity } from '../../base/activity';
import type { RequestStep } from '../../base/queue-event';
import type { Answer } from '../../request/answer';
import type { Priority } from '../../request/net-request';
import type { PreparedRequest } from '../../request/prepared-request';
import { maskUrl } from '../../request/url';
import type { Entrance } from '../entrance';
import type { Delivery } from './recipient';

/** What can be read of a call from outside the pipeline. */
export interface CallView {
  readonly id: number;
  readonly request: PreparedRequest;
  readonly entrance: Entrance;
  readonly priority: Priority;
  /** Missing until the call has begun. */
  readonly lookup: Lookup | undefined;
  /** What the cache had, whether or not that could answer. */
  readonly found: { readonly entry: Entry; readonly source: 'memory' | 'disk' } | undefined;
}

/** A step of a call, with the live objects behind it. */
export interface CallTrace {
  readonly call: CallView;
  readonly step: RequestStep;
  /** What was delivered, or what the failure came with. */
  readonly answer?: Answer;
  /** What the cache holds for a delivered answer. */
  readonly entry?: Entry;
  /** Set from when a stored copy has answered Back, or has stood in for this failure. */
  readonly because?: Delivery['because'];
}

const HIT_COUNTERS = {
  memory: 'memoryHits',
  disk: 'diskHits',
  revalidated: 'revalidated',
} as const;

/** Turns the steps of calls into `RequestQueue.events` and `RequestQueue.stats`. */
@Injectable({ providedIn: 'root' })
export class CallEvents {
  /** For the package's own parts. Unlike the events, these hold credentials. */
  readonly traces = new Subject<CallTrace>();
  readonly #activity = inject(Activity);
  #lastId = 0;

  nextId(): number {
    return ++this.#lastId;
  }

  publish(call: CallView, step: RequestStep, details?: Omit<CallTrace, 'call' | 'step'>): void {
    const activity = this.#activity;
    if (step.type === 'coalesced') activity.count('coalesced');
    if (step.type === 'delivered' && step.source !== 'network') {
      activity.count(HIT_COUNTERS[step.source]);
      activity.count('cachedBytes', step.bytes);
    }
    if (this.traces.observed) this.traces.next({ call, step, ...details });
    if (!activity.events.observed) return;
    const { id, priority, request } = call;
    const { method, url } = request;
    activity.events.next({ ...step, id, time: Date.now(), method, url: maskUrl(url), priority });
  }

  /** A 304 has confirmed a stale value that a caller already has. */
  noteConfirmed(): void {
    this.#activity.count('revalidated');
  }
}
