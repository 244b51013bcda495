import { Injectable, inject, signal, untracked } from '@angular/core';
import {
  CONFIG,
  CallEvents,
  CallRegistry,
  HttpCache,
  Scope,
  Writes,
  copyBody,
  invalidationAfter,
  isSuccess,
  sizeOfBody,
  snapshotBody,
  type CallTrace,
  type CallView,
  type PreparedRequest,
} from 'simple-net/core';
import type { PendingWrite } from './pending-write';

/** Kept for readers yet to be made, such as a list that comes back with the pages it was left with. */
const RECENT_WRITES = 32;
const RECENT_BYTES = 16_777_216;
/** Only a larger body goes for lack of room, and that at once. */
const LARGE_BYTES = 65_536;
/** A reader shows so many accepted writes with `refetch: false`, and loads again at the next. */
export const MAX_WITHOUT_REFETCH = 200;

/** A write, and what decides which readers it concerns. */
export interface Pending {
  readonly write: PendingWrite;
  readonly user: string | null;
  /** The URLs and tags that it invalidates. */
  readonly labels: readonly string[];
  /** The cache's invalidation epoch once the server had accepted it. */
  readonly acceptedAt?: number;
  /** In its place for a write of an earlier page load: when that was, in ms since 1970. */
  readonly acceptedTime?: number;
  /** `false`: readers that show it do not load again for it. */
  readonly refetch?: boolean;
  /** It is the outbox's. */
  readonly isStored?: boolean;
}

/** The server may have made it already, under an id that is not known here yet. */
export function isBeingCreated({ write }: Pending): boolean {
  return !!write.creates && write.state === 'sending';
}

function isYetToLeave({ write }: Pending): boolean {
  return write.state === 'waiting' || write.state === 'failed';
}

/** The writes of every entrance and of the outbox, in the order in which the server gets them. */
@Injectable({ providedIn: 'root' })
export class PendingWrites {
  /** The outbox has a write that is being sent, or is due at once. It sets this in every tab. */
  readonly isOutboxSending = signal(false);

  readonly #log = inject(HttpCache).log;
  readonly #scope = inject(Scope);
  readonly #rules = inject(CONFIG).rules;
  readonly #all = new Map<string, Pending>();
  readonly #version = signal(0);
  readonly #readers = new Set<(pending: Pending) => boolean>();
  #accepted: { readonly pending: Pending; readonly bytes: number }[] = [];
  #pruneAt = 2 * RECENT_WRITES;
  #hasHadReaders = false;
  #announcements = 0;

  constructor() {
    for (const call of inject(CallRegistry).all) this.#addCall(call, 'sending');
    inject(CallEvents).traces.subscribe((trace) => this.#follow(trace));
    inject(Writes).announcements.subscribe((request) => {
      const id = `announced-${++this.#announcements}`;
      this.#add(id, request, 'sending');
      // Its invalidation comes next, and takes the next epoch.
      this.accept(id, this.#log.epoch + 1);
      // The server has yet to apply the app's own unfinished writes, so those come after it.
      this.#moveToEnd(({ write }) => write.state !== 'sent');
    });
  }

  /** Whether some reader of this page has had `optimistic`. */
  get hasHadReaders(): boolean {
    return this.#hasHadReaders;
  }

  /** In a reactive context, it follows them. */
  watch(): Pending[] {
    this.#version();
    return [...this.#all.values()];
  }

  /** In a reactive context, it follows it. */
  find(id: string): Pending | undefined {
    this.#version();
    return this.#all.get(id);
  }

  /** An accepted write is kept for as long as `needs` says so. Returns the function that ends this. */
  keepFor(needs: (pending: Pending) => boolean): () => void {
    this.#hasHadReaders = true;
    this.#readers.add(needs);
    return () => this.#readers.delete(needs);
  }

  /** A new write joins the end. A known one keeps its place. */
  put(pending: Pending): void {
    this.#all.set(pending.write.id, pending);
    this.#notify();
  }

  /** Puts the accepted writes of earlier page loads before all others, in place of any former ones. */
  restore(earlier: readonly Pending[]): void {
    const own = [...this.#all.values()].filter(({ acceptedTime }) => acceptedTime === undefined);
    if (!earlier.length && own.length === this.#all.size) return;
    this.#all.clear();
    for (const pending of [...earlier, ...own]) this.#all.set(pending.write.id, pending);
    this.#notify();
  }

  drop(id: string): void {
    if (this.#all.delete(id)) this.#notify();
  }

  /** `epoch` is that of the write's invalidation, or a later one. */
  accept(id: string, epoch = this.#log.epoch): void {
    const pending = this.#all.get(id)!;
    // An app that shows no writes must not hold on to its uploads.
    if (!this.#hasHadReaders && !pending.isStored && pending.refetch !== false)
      return this.drop(id);
    const write = { ...pending.write, state: 'sent', error: undefined } as const;
    const accepted = { ...pending, write, acceptedAt: epoch };
    this.put(accepted);
    const first = [...this.#all.values()].find((each) => each === accepted || isYetToLeave(each));
    if (first !== accepted) this.#moveToEnd(isYetToLeave);
    const bytes = sizeOfBody(write.body ?? null);
    const count = this.#accepted.push({ pending: accepted, bytes });
    if (count >= this.#pruneAt || bytes > LARGE_BYTES) this.#prune();
  }

  #moveToEnd(isLater: (pending: Pending) => boolean): void {
    for (const [id, pending] of [...this.#all])
      if (isLater(pending) && this.#all.delete(id)) this.#all.set(id, pending);
  }

  #addCall({ id, request, entrance }: CallView, state: PendingWrite['state']): void {
    if (!entrance.audit) this.#add(`${id}`, request, state);
  }

  #add(id: string, request: PreparedRequest, state: PendingWrite['state']): void {
    const labels = invalidationAfter(request, undefined, this.#rules)?.labels;
    if (!labels) return;
    const { method, writtenUrl: url, options } = request;
    const body = snapshotBody(request.body);
    const write = { id, method, url, body, meta: options.meta, state };
    this.put({ write, labels, user: this.#scope.current, refetch: options.refetch });
  }

  #follow({ call, step: { type }, answer }: CallTrace): void {
    if (call.request.isRead) return;
    if (type === 'added') return this.#addCall(call, 'waiting');
    const id = `${call.id}`;
    const pending = this.#all.get(id);
    if (!pending || pending.write.state === 'sent') return;
    if (type === 'sent' || type === 'retrying') {
      const state = type === 'sent' ? 'sending' : 'waiting';
      this.put({ ...pending, write: { ...pending.write, state } });
    } else if (isSuccess(answer?.status)) {
      // Also where its caller could not read the response.
      const { status, body, form } = answer!;
      const response = type === 'delivered' && status !== 204 ? copyBody(body, form) : null;
      this.put({ ...pending, write: { ...pending.write, response } });
      this.accept(id);
    } else {
      this.drop(id);
    }
  }

  #prune(): void {
    const readers = [...this.#readers];
    let roomBytes = RECENT_BYTES;
    const newestFirst = this.#accepted.reverse().filter(({ pending, bytes }, later) => {
      const recent = pending.refetch === false ? MAX_WITHOUT_REFETCH : RECENT_WRITES;
      const isRecent = later < recent && bytes <= Math.max(roomBytes, LARGE_BYTES);
      const stays = isRecent || readers.some((needs) => needs(pending));
      if (isRecent) roomBytes -= bytes;
      if (!stays) this.#all.delete(pending.write.id);
      return stays;
    });
    this.#accepted = newestFirst.reverse();
    this.#pruneAt = 2 * this.#accepted.length;
  }

  #notify(): void {
    untracked(() => this.#version.update((version) => version + 1));
  }
}
