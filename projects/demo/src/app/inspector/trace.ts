import type { NetResponse, Priority, QueueEvent } from 'simple-net';

export type RequestEvent = Exclude<QueueEvent, { type: 'storage-error' }>;

/** The story of one request so far. Times are as from `Date.now()`. */
export interface Trace {
  id: number;
  method: string;
  path: string;
  priority: Priority;
  outcome: NetResponse['source'] | 'pending' | 'failed' | 'cancelled';
  addedAt: number;
  sentAt?: number;
  endedAt?: number;
}

export function startTrace({ id, method, url, priority, time }: RequestEvent): Trace {
  const path = url.replace(location.origin, '');
  return { id, method, path, priority, outcome: 'pending', addedAt: time };
}

export function advanceTrace(trace: Trace, event: RequestEvent): Trace {
  switch (event.type) {
    case 'sent':
      return { ...trace, sentAt: trace.sentAt ?? event.time };
    case 'delivered':
      return { ...trace, outcome: event.source };
    case 'completed':
      return { ...trace, endedAt: event.time };
    case 'failed':
    case 'cancelled':
      return { ...trace, outcome: event.type, endedAt: event.time };
    default:
      return trace;
  }
}
