import type { NetResponse, Priority } from 'simple-net';

export type Outcome =
  NetResponse['source'] | 'back' | 'stood in' | 'pending' | 'failed' | 'cancelled';

/** One thing that happened to a request, and why. */
export interface Reason {
  topic:
    | 'hit'
    | 'stale'
    | 'stood in'
    | 'back'
    | 'missed'
    | 'outdated'
    | 'not fresh'
    | 'bypassed'
    | 'waiting'
    | 'merged'
    | 'retried'
    | 'revalidated'
    | 'stored'
    | 'not stored'
    | 'prefetch'
    | 'prefetch used'
    | 'prefetch wasted'
    | 'prefetch not sent'
    | 'prefetched'
    | 'not prefetched'
    | 'write'
    | 'failed';
  text: string;
}

/** The headers and the start of the body, masked. */
export interface Message {
  headers: string[];
  body: string;
}

/**
 * The story of one request so far. It is all short, masked text, so it keeps no credential and no
 * response alive. Times are as from `Date.now()`.
 */
export interface Trace {
  /** Counts the traces, in the order in which they began. */
  id: number;
  method: string;
  url: string;
  origin: string;
  priority: Priority;
  isRead: boolean;
  /** Nobody waits for it: it only fills or refreshes the cache. */
  isBackground: boolean;
  outcome: Outcome;
  addedAt: number;
  /** When its first attempt left, or it joined an identical request. */
  sentAt?: number;
  endedAt?: number;
  /** The `match` of each rule that applied, with what the rule says. */
  rules: string[];
  /** The latest for each topic, in the order in which the topics came up. */
  reasons: Reason[];
  /** What came of it as a prefetch, or of the prefetch for its URL. That may change after its end. */
  prefetch?: Reason;
  request: Message;
  response?: Message & { status: number };
}
