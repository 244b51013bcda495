// What the outbox keeps. docs/writes.md describes it, and writes that are stored must stay readable.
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
  | { readonly kind: 'params'; readonly fields: readonly [string, string][] }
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
}

/** It never changes, so a large body is written once. */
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
export interface Setback {
  readonly attempts: number;
  /** How many answers in a row have only said "later". */
  readonly deferrals: number;
  /** The server may have begun to carry out an earlier attempt. */
  readonly inDoubt: boolean;
  /** When the first of the latest 409s in a row came, in ms since the epoch. */
  readonly conflictSince?: number;
  /** Ms until the next attempt. `paused` holds up the later writes too, and `failed` does not. */
  readonly wait: number | 'paused' | 'failed';
  readonly error?: StoredError;
}

/** A tab's claim to be the one that is sending for a user. */
export interface Turn {
  readonly id: string;
  readonly writeId: string;
}

/** A record's new value, or with none its removal. A turn's key is its user, and any other a write's id. */
export type Change =
  | {
      readonly table: 'writes';
      readonly key: string;
      readonly value?: StoredWrite;
      /** It is removed because the server has accepted it. */
      readonly accepted?: true;
    }
  | { readonly table: 'setbacks'; readonly key: string; readonly value?: Setback }
  | { readonly table: 'turns'; readonly key: string; readonly value?: Turn };

export interface News {
  readonly changes: readonly Change[];
  /** These are all the records that there are. */
  readonly isWhole?: boolean;
}
