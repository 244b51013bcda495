import type { Activity } from '../../base/activity';
import type { Host } from '../../base/host';
import { MIB } from '../../base/settings';
import { diskKeyOf } from '../cache-query';
import type { CacheStore } from './cache-store';
import { within } from './deadline';
import type { Entry } from '../entry';
import {
  isEverything,
  survivorOf,
  withUrlsOf,
  type Invalidation,
} from '../invalidation/invalidation';
import { InvalidationJournal } from '../invalidation/invalidation-journal';
import { IndexedDbStore } from './indexed-db-store';
import { hasLargeBlob, toRecord } from './record-format';
import type { StoredKeys } from './stored-keys';

/** Long enough to let the frame that shows a response go first. */
const WRITE_DELAY_MS = 20;
/** Longer, because a picture has to be decoded before it is shown. */
const BLOB_WRITE_DELAY_MS = 200;
const TOUCH_DELAY_MS = 1000;
const GIVE_UP_MS = 10_000;
/** Bounds memory while storage is slow. */
const MAX_UNSAVED_BYTES = 64 * MIB;

/** Carries changes to the store behind delivery, in batches, one at a time. */
export class DiskWriter {
  readonly journal: InvalidationJournal;
  readonly #host: Host;
  readonly #activity: Activity;
  readonly #store: CacheStore;
  readonly #keys: StoredKeys | undefined;
  readonly #onUsage: (bytes: number) => void;
  /** By key, then variant. An entry stays until the store has it, so reads can see it meanwhile. */
  readonly #unsaved = new Map<string, Map<string, Entry>>();
  #unsavedBytes = 0;
  /** The URL labels of unsaved entries that replace one on disk, which must not outlive them. */
  readonly #replaced = new Set<string>();
  readonly #touched = new Set<Entry>();
  #flushed: Promise<void> = Promise.resolve();
  #isFlushQueued = false;
  /** An app's own store is only ever given bytes. */
  #takesBlobs: boolean;
  #timer: { delayMs: number; cancel: () => void } | undefined;

  constructor(
    host: Host,
    activity: Activity,
    store: CacheStore,
    name: string,
    keys: StoredKeys | undefined,
    onUsage: (bytes: number) => void,
  ) {
    this.#host = host;
    this.#activity = activity;
    this.#store = store;
    this.#takesBlobs = store instanceof IndexedDbStore;
    this.#keys = keys;
    this.#onUsage = onUsage;
    this.journal = new InvalidationJournal(name);
    this.flush();
    host.onDestroy(() => this.#timer && this.flush());
  }

  unsaved(key: string): Entry[] {
    return [...(this.#unsaved.get(key)?.values() ?? [])];
  }

  /** Returns false if too much is waiting already. */
  write(entry: Entry, isReplacement: boolean): boolean {
    if (this.#unsavedBytes > MAX_UNSAVED_BYTES) return false;
    this.#setUnsaved(entry, entry);
    if (isReplacement) this.#replaced.add(entry.labels[0]);
    this.#flushAfter(entry.answer.body instanceof Blob ? BLOB_WRITE_DELAY_MS : WRITE_DELAY_MS);
    return true;
  }

  touch(entry: Entry): void {
    this.#touched.delete(entry);
    this.#touched.add(entry);
    this.#flushAfter(TOUCH_DELAY_MS);
  }

  /** Adds the URLs of unsaved entries that its tags find: their records may lack those tags. */
  widen(invalidation: Invalidation): Invalidation {
    return withUrlsOf(this.#allUnsaved(), invalidation);
  }

  invalidate(invalidation: Invalidation): Promise<void> {
    for (const entry of this.#allUnsaved())
      this.#setUnsaved(entry, survivorOf(entry, [invalidation]));
    this.journal.add(invalidation);
    return this.flush();
  }

  /** Drops the entries that have not been written yet. */
  forgetUnsaved(): void {
    for (const entry of this.#allUnsaved()) this.#setUnsaved(entry, undefined);
  }

  /** Resolves when all that is waiting now has been tried. Never rejects. */
  flush(): Promise<void> {
    this.#timer?.cancel();
    this.#timer = undefined;
    if (!this.#isFlushQueued) {
      this.#isFlushQueued = true;
      this.#flushed = this.#host.run(false, () => this.#flushed.then(() => this.#save()));
    }
    return this.#flushed;
  }

  #flushAfter(delayMs: number): void {
    if (this.#timer && this.#timer.delayMs <= delayMs) return;
    this.#timer?.cancel();
    this.#timer = { delayMs, cancel: this.#host.after(delayMs, () => this.flush()) };
  }

  async #save(): Promise<void> {
    this.#isFlushQueued = false;
    const store = this.#store;
    const call = <T>(work: Promise<T>): Promise<T> => within(this.#host, GIVE_UP_MS, work);
    // Taken together: an invalidation that comes later is carried out after these entries are written.
    const invalidations = this.journal.pending;
    const entries = this.#allUnsaved();
    const replaced = [...this.#replaced];
    const touched = [...this.#touched].map(({ key, variant }) => ({
      key: diskKeyOf(key),
      variant,
    }));
    // This mends the note for an entry that it lacked.
    this.#keys?.note(this.#touched);
    this.#replaced.clear();
    this.#touched.clear();
    try {
      for (const invalidation of invalidations) {
        const { labels, prefixes } = invalidation;
        if (isEverything(invalidation)) this.#keys?.clear();
        // Marking needs room and a readable record. Where it fails, removing keeps the line moving.
        await call(
          store
            .invalidate(invalidation)
            .catch(() => store.invalidate({ labels, prefixes, soft: false })),
        );
        this.journal.confirm(invalidation);
      }
      // On a full disk this fails too, and only the write makes room.
      if (touched.length)
        await call(store.touch(touched)).catch((error: unknown) =>
          this.#activity.storageFailed(error),
        );
      if (this.#keys) await call(this.#keys.restore());
      this.#keys?.note(entries);
      if (entries.length) await call(this.#write(entries));
      this.#onUsage(await call(store.usage()));
    } catch (error) {
      if (replaced.length) this.journal.add({ labels: replaced, prefixes: [], soft: false });
      this.#activity.storageFailed(error);
    }
    for (const entry of entries) {
      if (this.#unsaved.get(entry.key)?.get(entry.variant) === entry)
        this.#setUnsaved(entry, undefined);
    }
  }

  async #write(entries: readonly Entry[]): Promise<void> {
    const records = entries.map((entry) => toRecord(entry, diskKeyOf(entry.key), this.#takesBlobs));
    try {
      await this.#store.write(await Promise.all(records));
    } catch (error) {
      if (!this.#takesBlobs || !entries.some(hasLargeBlob)) throw error;
      // Safari refuses Blobs in a private window.
      this.#takesBlobs = false;
      await this.#write(entries);
    }
  }

  #allUnsaved(): Entry[] {
    return [...this.#unsaved.keys()].flatMap((key) => this.unsaved(key));
  }

  #setUnsaved({ key, variant }: Entry, entry: Entry | undefined): void {
    const variants = this.#unsaved.get(key) ?? new Map<string, Entry>();
    this.#unsavedBytes += (entry?.bytes ?? 0) - (variants.get(variant)?.bytes ?? 0);
    if (entry) variants.set(variant, entry);
    else variants.delete(variant);
    if (variants.size) this.#unsaved.set(key, variants);
    else this.#unsaved.delete(key);
  }
}
