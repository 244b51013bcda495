import { Injectable, inject, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import {
  Activity,
  CONFIG,
  Host,
  NetError,
  copyBody,
  invalidationAfter,
  measureBody,
  messageOf,
  prepareRequest,
  snapshotBody,
  type PreparedRequest,
} from 'simple-net/core';
import { PendingWrites, type PendingWrite } from 'simple-net/optimistic';
import { replaceIds, type Draft } from './assigned-ids';
import { OutboxStore } from './storage/outbox-store';
import { isHiddenFromOlderTabs } from './storage/records';
import { fromStoredBody } from './storage/stored-body';
import type {
  AssignedId,
  Change,
  News,
  RetryState,
  StoredBody,
  StoredWrite,
  Turn,
  WriteHead,
} from './storage/stored-format';

/** A write as this tab holds it. */
export interface QueuedWrite {
  readonly head: WriteHead;
  /** What is sent. The app sees a copy. */
  readonly body: unknown;
  readonly bytes: number;
  /** Its method, URL, `invalidates` and `refetch`, under the app's rules. */
  readonly target: PreparedRequest;
  readonly labels: readonly string[];
  /** Another tab added it while this one was open. */
  readonly isForeign?: boolean;
  readonly retryState?: RetryState;
  /** Its record, for as long as that has ids to be put in. */
  readonly record?: StoredWrite;
  readonly view: PendingWrite;
}

/** It has not been set aside, and waits for no create. */
function isInLineOf(user: string, { head, retryState }: QueuedWrite): boolean {
  return head.user === user && retryState?.wait !== 'failed' && !head.dependsOn?.length;
}

/** This tab's copy of the stored records, of all users. It passes their changes on to `optimistic`. */
@Injectable({ providedIn: 'root' })
export class Replica {
  /** The stored records have changed. */
  readonly changes = new Subject<void>();
  /** A write of this tab's is about to be stored, or has failed to be. */
  readonly previews = new Subject<void>();
  /** Each write that has been crossed off as accepted, by any tab. */
  readonly accepted = new Subject<QueuedWrite>();

  readonly #host = inject(Host);
  readonly #rules = inject(CONFIG).rules;
  readonly #activity = inject(Activity);
  readonly #pending = inject(PendingWrites);
  readonly #version = signal(0);
  /** In the order in which they are to be sent. */
  readonly #stored = new Map<string, QueuedWrite>();
  /** Added in this tab and on their way to disk. They show already. */
  readonly #unsaved = new Map<string, QueuedWrite & { readonly draft: Draft }>();
  readonly #turns = new Map<string, Turn>();
  readonly #assignedIds = new Map<string, AssignedId>();
  /** The stored creates, by their UUIDs. */
  readonly #creates = new Map<string, WriteHead>();
  readonly #hiddenIds = new Set<string>();
  /** The answer to the write that this tab is crossing off. It is not stored. */
  #response: { readonly id: string; readonly body: unknown } | undefined;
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

  /** By the app's UUIDs. */
  get assignedIds(): ReadonlyMap<string, AssignedId> {
    return this.#assignedIds;
  }

  get creates(): ReadonlyMap<string, WriteHead> {
    return this.#creates;
  }

  find(id: string): QueuedWrite | undefined {
    return this.#stored.get(id);
  }

  storedFor(user: string): QueuedWrite[] {
    return [...this.#stored.values()].filter(({ head }) => head.user === user);
  }

  /** The first of the writes in a user's line. */
  nextFor(user: string): QueuedWrite | undefined {
    for (const write of this.#stored.values()) if (isInLineOf(user, write)) return write;
    return undefined;
  }

  /** Whether a user's line has, or is about to get, a write that older tabs do not see. */
  hasHiddenFor(user: string, exceptId?: string): boolean {
    for (const id of this.#hiddenIds)
      if (id !== exceptId && isInLineOf(user, this.find(id) ?? this.#unsaved.get(id)!)) return true;
    return false;
  }

  turnFor(user: string): Turn | undefined {
    const turn = this.#turns.get(user);
    // One with no write only holds back the first release's tabs.
    return turn?.writeId ? turn : undefined;
  }

  /** A user's writes, stored or not yet. In a reactive context, it follows them. */
  watch(user: string): PendingWrite[] {
    this.#version();
    const views: PendingWrite[] = [];
    for (const writes of [this.#stored, this.#unsaved])
      writes.forEach(({ head, view }) => head.user === user && views.push(view));
    return views;
  }

  /** Shows a write that is about to be stored. Returns the function to call if that fails. */
  preview(head: WriteHead, body: unknown, stored: StoredBody | undefined): () => void {
    this.#showDraft({ ...head, body: stored }, body);
    this.previews.next();
    return () => {
      if (!this.#unsaved.delete(head.id)) return;
      this.#hiddenIds.delete(head.id);
      this.#pending.drop(head.id);
      this.#announce();
      this.previews.next();
    };
  }

  /** For `optimistic`, should the write be crossed off as accepted. */
  noteResponse(id: string, body: unknown): void {
    this.#response = { id, body: copyBody(body, measureBody(body).form) };
  }

  viewOnceAccepted({ head: { creates }, view }: QueuedWrite, response: unknown): PendingWrite {
    const id = creates && this.#assignedIds.get(creates.id)?.id;
    const created = id !== undefined && { creates: { id } };
    return { ...view, state: 'sent', error: undefined, response, ...created };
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
      { table: 'retries', key },
    ]);
    for (const key of this.#turns.keys()) held.push({ table: 'turns', key });
    for (const key of this.#assignedIds.keys()) held.push({ table: 'ids', key });
    return held.filter(({ table, key }) => !present.has(table + key));
  }

  #apply(change: Change): void {
    const { key } = change;
    if (change.table === 'turns') {
      const former = this.#turns.get(key);
      if (change.value) this.#turns.set(key, change.value);
      else this.#turns.delete(key);
      for (const turn of [former, change.value]) this.#update(turn && this.find(turn.writeId));
    } else if (change.table === 'ids') {
      if (change.value) this.#assignedIds.set(key, change.value);
      else this.#assignedIds.delete(key);
      for (const { draft, body } of this.#unsaved.values()) this.#showDraft(draft, body);
    } else if (change.table === 'retries') {
      const write = this.find(key);
      this.#update(write && { ...write, retryState: change.value });
    } else if (change.value) {
      this.#put(change.value);
    } else {
      this.#remove(key, !!change.accepted);
    }
  }

  #put(record: StoredWrite): void {
    const { body, position, bytes, ...head } = record;
    const former = this.find(head.id);
    if (former && former.head.dependsOn?.length === head.dependsOn?.length) return;
    let write: QueuedWrite;
    try {
      write = this.#toQueued(head, fromStoredBody(body), bytes);
    } catch (error) {
      // It stays where it is, and must not keep the others from going.
      return this.#activity.storageFailed(
        `a write in the outbox cannot be read: ${messageOf(error)}`,
      );
    }
    write = { ...write, record: head.dependsOn?.length ? record : undefined };
    if (former) return this.#update({ ...former, ...write });
    this.#bytes += bytes;
    if (head.creates) this.#creates.set(head.creates.id, head);
    this.#lastPosition = position;
    const isOwn = this.#unsaved.delete(head.id);
    this.#show(this.#stored, { ...write, isForeign: this.#hasLoaded && !isOwn });
    if (isOwn) return;
    // Another tab's write has come before those that this one has yet to store.
    for (const later of this.#unsaved.values()) {
      this.#pending.drop(later.head.id);
      this.#show(this.#unsaved, later);
    }
  }

  #remove(id: string, isAccepted: boolean): void {
    const write = this.find(id);
    if (!write) return;
    this.#stored.delete(id);
    this.#hiddenIds.delete(id);
    this.#bytes -= write.bytes;
    if (write.head.creates) this.#creates.delete(write.head.creates.id);
    if (isAccepted) {
      const response = this.#response?.id === id ? this.#response.body : undefined;
      const accepted = { ...write, view: this.viewOnceAccepted(write, response) };
      this.#share(accepted);
      this.#pending.accept(id);
      this.accepted.next(accepted);
    } else {
      this.#pending.drop(id);
    }
    this.#announce();
  }

  /** With the ids that are known by now, as it will be stored. */
  #showDraft(draft: Draft, body: unknown): void {
    const { body: stored, ...head } = replaceIds(draft, this.#assignedIds);
    const shown = stored && stored !== draft.body ? fromStoredBody(stored) : body;
    this.#show(this.#unsaved, { ...this.#toQueued(head, shown, 0), draft });
  }

  /** Brings a write's view in line with its retry state and its user's turn. */
  #update(write: QueuedWrite | undefined): void {
    if (!write) return;
    const { head, retryState } = write;
    const isSending = this.#turns.get(head.user)?.writeId === head.id;
    const state = retryState?.wait === 'failed' ? 'failed' : isSending ? 'sending' : 'waiting';
    const stored = retryState?.error;
    const details = { url: head.absoluteUrl, method: head.method, attempts: retryState?.attempts };
    const error = stored && new NetError(stored.kind, stored.reason, { ...stored, ...details });
    const isSame = state === write.view.state && !error && !write.view.error;
    this.#show(this.#stored, isSame ? write : { ...write, view: { ...write.view, state, error } });
  }

  #toQueued(head: WriteHead, body: unknown, bytes: number): QueuedWrite {
    const { id, method, url, absoluteUrl, invalidates, meta, refetch, addedAt, creates } = head;
    const request = { method, url: absoluteUrl, invalidates, refetch };
    const target = prepareRequest(request, this.#host.baseUrl, this.#rules);
    const labels = invalidationAfter(target, undefined, this.#rules)?.labels ?? [];
    const view = {
      id,
      method,
      url,
      body: snapshotBody(body),
      meta,
      addedAt,
      state: 'waiting',
      ...(creates && { creates: { id: creates.id } }),
    } as const;
    return { head, body, bytes, target, labels, view };
  }

  #show<Write extends QueuedWrite>(writes: Map<string, Write>, write: Write): void {
    writes.set(write.head.id, write);
    if (isHiddenFromOlderTabs(write.head)) this.#hiddenIds.add(write.head.id);
    this.#share(write);
    this.#announce();
  }

  #share({ head, view, labels, target }: QueuedWrite): void {
    const { refetch } = target.options;
    this.#pending.put({ write: view, labels, user: head.user || null, refetch, isStored: true });
  }

  #announce(): void {
    untracked(() => this.#version.update((version) => version + 1));
  }
}
