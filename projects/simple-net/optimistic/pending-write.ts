import type { NetError } from 'simple-net/core';

/** A write that the server's responses may not show yet. */
export interface PendingWrite {
  readonly id: string;
  /** In upper case. */
  readonly method: string;
  /** As the caller wrote it, with `params`. */
  readonly url: string;
  /** As it was when the write was made, or `null`. */
  readonly body: unknown;
  /** The app's own note on it. */
  readonly meta: unknown;
  /** `sent` has been accepted, and only `optimistic` sees it. Only the outbox keeps a `failed` one. */
  readonly state: 'waiting' | 'sending' | 'sent' | 'failed';
  /** Why the outbox's last attempt at it failed. */
  readonly error?: NetError;
  /** The body of the server's answer, once it is `sent`, and only in the tab that sent it. */
  readonly response?: unknown;
  /** For an outbox write with `creates`: the app's id, and the server's once it is `sent`. */
  readonly creates?: { readonly id: unknown };
  /** When it was added to the outbox, in ms since the epoch. */
  readonly addedAt?: number;
}
