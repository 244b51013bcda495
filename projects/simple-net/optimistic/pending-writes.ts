import { Injectable, inject, signal, untracked } from '@angular/core';
import {
  CONFIG,
  CallEvents,
  CallRegistry,
  HttpCache,
  Scope,
  copyBody,
  invalidationAfter,
  isSuccess,
  snapshotBody,
  type CallTrace,
  type CallView,
} from 'simple-net/core';
import type { PendingWrite } from './pending-write';

/** Kept for readers yet to be made, such as a list that comes back with the pages it was left with. */
const RECENT_WRITES = 32;

/** A write, and what decides which readers it concerns. */
export interface Pending {
  readonly write: PendingWrite;
  readonly user: string | null;
  /** The URLs and tags that it invalidates. */
  readonly labels: readonly string[];
  /** The cache's invalidation epoch once the server had accepted it. */
  readonly acceptedAt?: number;
  /** `false`: readers that show it do not load again for it. */
  readonly refetch?: boolean;
  /** It is the outbox's. */
  readonly isStored?: boolean;
}

/** The writes of every entrance and of the outbox, in the order in which they were made. */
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
  #accepted: Pending[] = [];
  #pruneAt = 2 * RECENT_WRITES;

  constructor() {
    for (const call of inject(CallRegistry).all) this.#add(call, 'sending');
    inject(CallEvents).traces.subscribe((trace) => this.#follow(trace));
  }

  /** In a reactive context, it follows them. */
  watch(): Pending[] {
    this.#version();
    return [...this.#all.values()];
  }

  /** An accepted write is kept for as long as `needs` says so. Returns the function that ends this. */
  keepFor(needs: (pending: Pending) => boolean): () => void {
    this.#readers.add(needs);
    return () => this.#readers.delete(needs);
  }

  /** A new write joins the end. A known one keeps its place. */
  put(pending: Pending): void {
    this.#all.set(pending.write.id, pending);
    this.#announce();
  }

  drop(id: string): void {
    if (this.#all.delete(id)) this.#announce();
  }

  /** Call it after the write's invalidation. */
  accept(id: string): void {
    const pending = this.#all.get(id)!;
    const write = { ...pending.write, state: 'sent', error: undefined } as const;
    const accepted = { ...pending, write, acceptedAt: this.#log.epoch };
    this.put(accepted);
    if (this.#accepted.push(accepted) >= this.#pruneAt) this.#prune();
  }

  #add({ id, request, entrance }: CallView, state: PendingWrite['state']): void {
    const labels = !entrance.audit && invalidationAfter(request, undefined, this.#rules)?.labels;
    if (!labels) return;
    const { method, writtenUrl: url, options } = request;
    const body = snapshotBody(request.body);
    const write = { id: `${id}`, method, url, body, meta: options.meta, state };
    this.put({ write, labels, user: this.#scope.current, refetch: options.refetch });
  }

  #follow({ call, step: { type }, answer }: CallTrace): void {
    if (call.request.isRead) return;
    if (type === 'added') return this.#add(call, 'waiting');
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
    this.#accepted = this.#accepted.filter((pending, at, { length }) => {
      const stays = at >= length - RECENT_WRITES || readers.some((needs) => needs(pending));
      if (!stays) this.#all.delete(pending.write.id);
      return stays;
    });
    this.#pruneAt = 2 * this.#accepted.length;
  }

  #announce(): void {
    untracked(() => this.#version.update((version) => version + 1));
  }
}
