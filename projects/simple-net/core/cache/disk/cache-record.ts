/** One stored response. `key` and `variant` together identify it. */
export interface CacheRecord {
  /** Opaque text of any length. It holds the URL, and is never the start of another key. */
  readonly key: string;
  /** Tells apart the responses to one key: 64 hex digits, or empty. */
  readonly variant: string;
  /** What an invalidation finds it by. */
  readonly labels: readonly string[];
  /** Its size, for the store's budget. */
  readonly bytes: number;
  /** Set by a soft invalidation. */
  readonly invalidated: boolean;
  /** Opaque, and fit for `structuredClone`. */
  readonly value: unknown;
}
