// What the outbox keeps. docs/reference/outbox.md describes it. Writes that are stored must stay readable,
// and a tab of the first release may have the database open, so its version and object stores are fixed.
import type { NetErrorKind } from 'simple-net/core';

/** A `Blob` as bytes. With a `name` it is a `File`. */
export interface StoredBlob {
  readonly bytes: ArrayBuffer;
  readonly type: string;
  readonly name?: string;
  readonly lastModified?: number;
}

export type StoredBody =
  | { readonly kind: 'json' | 'text'; readonly text: string }
  | { readonly kind: 'bytes'; readonly bytes: ArrayBuffer }
  | { readonly kind: 'blob'; readonly blob: StoredBlob }
  | {
      readonly kind: 'params';
      readonly fields: readonly [string, string][];
      readonly text?: string;
    }
  | { readonly kind: 'form'; readonly fields: readonly [string, string | StoredBlob][] };

/** All that is known of a write from the moment of `add`, but for its body. */
export interface WriteHead {
  readonly id: string;
  /** The `scope` that it was added under. Empty for nobody. */
  readonly user: string;
  readonly method: string;
  /** As the caller wrote it, with `params`. */
  readonly url: string;
  /** What `url` meant on the page that added it. */
  readonly absoluteUrl: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly withCredentials?: boolean;
  readonly invalidates?: readonly string[];
  readonly replaces?: string;
  readonly meta?: unknown;
  readonly refetch?: boolean;
  /** `headers` has what `idempotencyHeaders` gave. The first release stored neither this nor `addedAt`. */
  readonly hasKey?: true;
  readonly addedAt?: number;
  readonly creates?: { readonly id: string; readonly field: string };
  /** The UUIDs in it whose server ids are still to come. It is not sent before they have. */
  readonly dependsOn?: readonly string[];
}

/** It changes only as `dependsOn` shrinks, so a large body is hardly ever written twice. */
export interface StoredWrite extends WriteHead {
  readonly body: StoredBody;
  /** A write that was added later has a higher one. */
  readonly position: number;
  /** What it counts towards the outbox's limit. */
  readonly bytes: number;
}

export interface StoredError {
  readonly kind: NetErrorKind;
  readonly reason: string;
  readonly status?: number;
  readonly body?: unknown;
}

/** How the attempts at a write have gone. One that has not been tried has none. */
export interface RetryState {
  readonly attempts: number;
  /** How many answers in a row have only said "later". */
  readonly deferrals: number;
  /** The server may have begun to carry out an earlier attempt. */
  readonly inDoubt: boolean;
  /** When the first of the latest 409s in a row came, in ms since the epoch. */
  readonly conflictSince?: number;
  /** The wait is the server's `Retry-After`. */
  readonly isRetryAfter?: true;
  /** Ms until the next attempt. `paused` holds up the later writes too, and `failed` does not. */
  readonly wait: number | 'paused' | 'failed';
  readonly error?: StoredError;
}

/** A tab's claim to be the one that is sending for a user. */
export interface Turn {
  readonly id: string;
  readonly writeId: string;
}

/** What the server has called the thing that a create made. */
export interface AssignedId {
  /** Missing if the answer had none. */
  readonly id?: string | number;
  /** Where it was looked for. */
  readonly field: string;
  /** In ms since the epoch. */
  readonly assignedAt: number;
}

/**
 * A record's new value, or with none its removal. A turn's key is its user, an assigned id's the app's
 * UUID, and any other a write's id.
 */
export type Change =
  | {
      readonly table: 'writes';
      readonly key: string;
      readonly value?: StoredWrite;
      /** It is removed because the server has accepted it. */
      readonly accepted?: true;
    }
  | { readonly table: 'retries'; readonly key: string; readonly value?: RetryState }
  | { readonly table: 'ids'; readonly key: string; readonly value?: AssignedId }
  | { readonly table: 'turns'; readonly key: string; readonly value?: Turn };

export interface News {
  readonly changes: readonly Change[];
  /** These are all the records that there are. */
  readonly isWhole?: boolean;
}
