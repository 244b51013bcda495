import { Injectable, inject } from '@angular/core';
import {
  HttpCache,
  freshnessOf,
  isEverything,
  measureBody,
  walkBody,
  type Entry,
} from 'simple-net/core';
import { MAX_WITHOUT_REFETCH, PendingWrites, type PendingWrite } from 'simple-net/optimistic';
import { Replica, type QueuedWrite } from './replica';
import { SignedIn } from './signed-in';

const LIFETIME_MS = 604_800_000;
const MAX_WRITE_BYTES = 8192;
const NAME = 'accepted writes';

/** docs/reference/stored-format.md describes it. */
interface AcceptedWrite {
  readonly write: PendingWrite;
  readonly labels: readonly string[];
  readonly acceptedTime: number;
}

/**
 * Lets `optimistic` show, after a reload, the accepted writes that the stored copies lack. They are kept
 * in the cache, one record for each user, so they go when those copies do.
 */
@Injectable({ providedIn: 'root' })
export class AcceptedWrites {
  readonly #cache = inject(HttpCache);
  readonly #pending = inject(PendingWrites);
  readonly #signedIn = inject(SignedIn);
  /** The signed-in user's, by id. It is replaced when they must no longer be stored. */
  #known = new Map<string, AcceptedWrite>();
  #user = this.#signedIn.current;

  constructor() {
    if (!this.#cache.disk) return;
    inject(Replica).accepted.subscribe((write) => this.#keep(write));
    this.#cache.invalidations.subscribe(
      (which) => isEverything(which) && (this.#known = new Map()),
    );
    this.#signedIn.changes.subscribe(() => this.#restore());
    this.#restore();
  }

  #restore(): void {
    const user = (this.#user = this.#signedIn.current);
    this.#known = new Map();
    this.#merge((writes) =>
      this.#pending.restore(writes.map((each) => ({ ...each, user: user || null }))),
    );
  }

  #keep({ head, view, labels, target }: QueuedWrite): void {
    const { cache } = target.options;
    const write = { ...view, response: undefined };
    const isLacking = (entry: Entry): boolean =>
      entry.keeping === 'disk' && entry.labels.some((label) => labels.includes(label));
    // A body stays on the disk only where it may be shown over a response that is there too.
    if (head.user !== this.#user || cache === false || cache?.persist === false) return;
    if (!this.#pending.hasHadReaders || !this.#cache.inMemory.some(isLacking)) return;
    if (!isSmallData(write)) return;
    this.#known.set(write.id, { write, labels, acceptedTime: Date.now() });
    this.#merge();
  }

  /** Joins what is known here with the record, which other tabs write too. */
  #merge(onMerged?: (writes: readonly AcceptedWrite[]) => void): void {
    const { reader, writer } = this.#cache.disk!;
    const known = this.#known;
    const key = `${JSON.stringify([NAME, this.#user])}\n"${NAME}" `;
    const onEntries = ([entry]: readonly Entry[]): void => {
      if (known !== this.#known) return;
      const stored = [entry?.answer.body].flat().filter(isAcceptedWrite);
      for (const each of stored) known.set(each.write.id, each);
      const writes = [...known.values()]
        .filter(({ acceptedTime }) => Math.abs(Date.now() - acceptedTime) < LIFETIME_MS)
        .sort((a, b) => a.acceptedTime - b.acceptedTime)
        .slice(-MAX_WITHOUT_REFETCH);
      known.clear();
      for (const each of writes) known.set(each.write.id, each);
      if (writes.length !== stored.length || writes.at(-1) !== stored.at(-1))
        writer.write(toEntry(key, writes), false);
      onMerged?.(writes);
    };
    reader.read(key, { onSlow: () => undefined, onEntries }, 'immediate');
  }
}

/** Some browsers refuse to store a file, and with it all that is written together. */
function isSmallData(write: PendingWrite): boolean {
  const { form, bytes } = measureBody(write);
  let hasFile = false;
  walkBody(write, (value) => (hasFile ||= value instanceof Blob));
  return !hasFile && form !== 'instances' && bytes <= MAX_WRITE_BYTES;
}

function isAcceptedWrite(value: unknown): value is AcceptedWrite {
  const { write, labels } = Object(value) as AcceptedWrite;
  return write?.state === 'sent' && Array.isArray(labels);
}

function toEntry(key: string, body: readonly AcceptedWrite[]): Entry {
  const now = Date.now();
  const answer = {
    ...measureBody(body),
    body,
    status: 200,
    statusText: '',
    url: NAME,
    redirected: false,
    headers: {},
    requestTime: now,
    responseTime: now,
  };
  return {
    key,
    variant: '',
    vary: null,
    headersDigest: '',
    labels: [`url:${NAME}`],
    invalidated: false,
    answer,
    freshness: freshnessOf(answer),
    keeping: 'disk',
    bytes: answer.bytes,
  };
}
