import { Injectable, inject, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import {
  Activity,
  CONFIG,
  Host,
  NetError,
  invalidationAfter,
  messageOf,
  prepareRequest,
  snapshotBody,
  type PreparedRequest,
} from 'simple-net/core';
import { PendingWrites, type PendingWrite } from 'simple-net/optimistic';
import { OutboxStore } from './storage/outbox-store';
import { fromStoredBody } from './storage/stored-body';
import type { Change, News, Setback, StoredWrite, Turn, WriteHead } from './storage/stored-format';

/** A write as this tab holds it. */
export interface Entry {
  readonly head: WriteHead;
  /** What is sent. The app sees a copy. */
  readonly body: unknown;
  readonly bytes: number;
  /** Its method, URL and `invalidates`, under the app's rules. */
  readonly target: PreparedRequest;
  readonly labels: readonly string[];
  /** Another tab added it while this one was open. */
  readonly isForeign?: boolean;
  readonly setback?: Setback;
  readonly view: PendingWrite;
}

/** This tab's copy of the stored records, of all users. It passes their changes on to `optimistic`. */
@Injectable({ providedIn: 'root' })
export class Ledger {
  /** The stored records have changed. */
  readonly changes = new Subject<void>();

  readonly #host = inject(Host);
  readonly #rules = inject(CONFIG).rules;
  readonly #activity = inject(Activity);
  readonly #pending = inject(PendingWrites);
  readonly #version = signal(0);
  /** In the order in which they are to be sent. */
  readonly #stored = new Map<string, Entry>();
  /** Added in this tab and on their way to disk. They show already. */
  readonly #unsaved = new Map<string, Entry>();
  readonly #turns = new Map<string, Turn>();
  #hasLoaded = false;
  #bytes = 0;
  #lastPosition = 0;

  constructor() {
    inject(OutboxStore).news.subscribe((news) => this.#take(news));
  }

  get size(): number {
    return this.#stored.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get lastPosition(): number {
    return this.#lastPosition;
  }

  find(id: string): Entry | undefined {
    return this.#stored.get(id);
  }

  storedFor(user: string): Entry[] {
    return [...this.#stored.values()].filter(({ head }) => head.user === user);
  }

  /** The first of a user's writes that has not been set aside. */
  nextFor(user: string): Entry | undefined {
    for (const entry of this.#stored.values())
      if (entry.head.user === user && entry.setback?.wait !== 'failed') return entry;
    return undefined;
  }

  turnFor(user: string): Turn | undefined {
    return this.#turns.get(user);
  }

  /** A user's writes, stored or not yet. In a reactive context, it follows them. */
  watch(user: string): PendingWrite[] {
    this.#version();
    const views: PendingWrite[] = [];
    for (const entries of [this.#stored, this.#unsaved])
      entries.forEach(({ head, view }) => head.user === user && views.push(view));
    return views;
  }

  /** Shows a write that is about to be stored. Returns the function to call if that fails. */
  preview(head: WriteHead, body: unknown): () => void {
    this.#show(this.#unsaved, this.#entryOf(head, body, 0));
    return () => {
      if (!this.#unsaved.delete(head.id)) return;
      this.#pending.drop(head.id);
      this.#announce();
    };
  }

  #take({ changes, isWhole }: News): void {
    if (isWhole) changes = [...this.#missingFrom(changes), ...changes];
    for (const change of changes) this.#apply(change);
    this.#hasLoaded = true;
    this.changes.next();
  }

  #missingFrom(all: readonly Change[]): Change[] {
    const present = new Set(all.map(({ table, key }) => table + key));
    const held = [...this.#stored.keys()].flatMap((key): Change[] => [
      { table: 'writes', key },
      { table: 'setbacks', key },
    ]);
    for (const key of this.#turns.keys()) held.push({ table: 'turns', key });
    return held.filter(({ table, key }) => !present.has(table + key));
  }

  #apply(change: Change): void {
    const { key } = change;
    if (change.table === 'turns') {
      const former = this.#turns.get(key);
      if (change.value) this.#turns.set(key, change.value);
      else this.#turns.delete(key);
      for (const turn of [former, change.value]) this.#update(turn && this.find(turn.writeId));
    } else if (change.table === 'setbacks') {
      const entry = this.find(key);
      this.#update(entry && { ...entry, setback: change.value });
    } else if (change.value) {
      if (!this.#stored.has(key)) this.#insert(change.value);
    } else {
      this.#remove(key, !!change.accepted);
    }
  }

  #insert({ body, position, bytes, ...head }: StoredWrite): void {
    let entry: Entry;
    try {
      entry = this.#entryOf(head, fromStoredBody(body), bytes);
    } catch (error) {
      // It stays where it is, and must not keep the others from going.
      return this.#activity.storageFailed(
        `a write in the outbox cannot be read: ${messageOf(error)}`,
      );
    }
    this.#bytes += bytes;
    this.#lastPosition = Math.max(this.#lastPosition, position);
    const isOwn = this.#unsaved.delete(head.id);
    this.#show(this.#stored, { ...entry, isForeign: this.#hasLoaded && !isOwn });
    if (isOwn) return;
    // Another tab's write has come before those that this one has yet to store.
    for (const later of this.#unsaved.values()) {
      this.#pending.drop(later.head.id);
      this.#show(this.#unsaved, later);
    }
  }

  #remove(id: string, isAccepted: boolean): void {
    const entry = this.find(id);
    if (!entry) return;
    this.#stored.delete(id);
    this.#bytes -= entry.bytes;
    if (isAccepted) this.#pending.accept(id);
    else this.#pending.drop(id);
    this.#announce();
  }

  /** Brings a write's view in line with its setback and its user's turn. */
  #update(entry: Entry | undefined): void {
    if (!entry) return;
    const { head, setback } = entry;
    const isSending = this.#turns.get(head.user)?.writeId === head.id;
    const state = setback?.wait === 'failed' ? 'failed' : isSending ? 'sending' : 'waiting';
    const stored = setback?.error;
    const details = { url: head.absoluteUrl, method: head.method, attempts: setback?.attempts };
    const error = stored && new NetError(stored.kind, stored.reason, { ...stored, ...details });
    const isSame = state === entry.view.state && !error && !entry.view.error;
    this.#show(this.#stored, isSame ? entry : { ...entry, view: { ...entry.view, state, error } });
  }

  #entryOf(head: WriteHead, body: unknown, bytes: number): Entry {
    const { id, method, url, absoluteUrl, invalidates, meta } = head;
    const request = { method, url: absoluteUrl, invalidates };
    const target = prepareRequest(request, this.#host.baseUrl, this.#rules);
    const labels = invalidationAfter(target, undefined, this.#rules)?.labels ?? [];
    const view = { id, method, url, body: snapshotBody(body), meta, state: 'waiting' } as const;
    return { head, body, bytes, target, labels, view };
  }

  #show(entries: Map<string, Entry>, entry: Entry): void {
    const { head, view, labels } = entry;
    entries.set(head.id, entry);
    this.#pending.put({ write: view, labels, user: head.user || null });
    this.#announce();
  }

  #announce(): void {
    untracked(() => this.#version.update((version) => version + 1));
  }
}
