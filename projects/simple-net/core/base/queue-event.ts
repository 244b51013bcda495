import type { NetErrorKind } from '../request/net-error';
import type { Priority } from '../request/net-request';
import type { NetResponse } from '../request/net-response';

/** One step of a request. Each request is `added` and ends as `completed`, `failed` or `cancelled`. */
export type RequestStep =
  | { type: 'added' | 'coalesced' | 'completed' | 'cancelled' }
  | { type: 'sent'; attempt: number }
  | { type: 'retrying'; attempt: number; delay: number }
  | {
      type: 'delivered';
      source: NetResponse['source'];
      stale: boolean;
      status: number;
      bytes: number;
    }
  | { type: 'failed'; kind: NetErrorKind; status?: number };

/** A step of a request, or trouble with storage. `time` is in ms, as from `Date.now()`. */
export type QueueEvent =
  | (RequestStep & {
      /** The same for all steps of one subscription. */
      id: number;
      time: number;
      method: string;
      /** With its credentials and query values masked. */
      url: string;
      priority: Priority;
    })
  | { type: 'storage-error'; time: number; message: string };

/** What the queue is doing, and totals since the app started. */
export interface QueueStats {
  /** Exchanges that wait for the disk, a slot or a retry. */
  waiting: number;
  /** Exchanges that have been sent and not yet answered. */
  running: number;
  /** Attempts sent. */
  sent: number;
  memoryHits: number;
  diskHits: number;
  /** Results that the server confirmed with a 304. */
  revalidated: number;
  /** Requests that joined an identical one. */
  coalesced: number;
  retries: number;
  /** Body bytes downloaded. */
  networkBytes: number;
  /** Body bytes delivered from the cache. */
  cachedBytes: number;
}
