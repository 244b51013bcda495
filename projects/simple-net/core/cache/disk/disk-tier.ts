import { inject } from '@angular/core';
import { Activity } from '../../base/activity';
import { Host } from '../../base/host';
import { readNote, writeNote } from '../../base/local-notes';
import { CONFIG, cacheSettings } from '../../base/settings';
import type { Priority } from '../../request/net-request';
import { isUrgent } from '../../request/priority';
import { diskKeyOf } from '../cache-query';
import { CacheStore } from './cache-store';
import { DiskReader } from './disk-reader';
import { DiskWriter } from './disk-writer';
import type { Entry } from '../entry';
import { IndexedDbStore, PRUNED_SHARE } from './indexed-db-store';
import { survivorOf } from '../invalidation/invalidation';
import type { InvalidationLog } from '../invalidation/invalidation-log';
import { toEntry } from './record-format';

/** A `CacheStore` as it will be once the writes and invalidations under way have reached it. */
export class DiskTier {
  readonly reader: DiskReader;
  readonly writer: DiskWriter;
  readonly #host = inject(Host);
  readonly #store = inject(CacheStore);
  readonly #activity = inject(Activity);
  readonly #settings = cacheSettings(inject(CONFIG));
  readonly #log: InvalidationLog;
  readonly #startTime = Date.now();
  #isBeingCreated = this.#store instanceof IndexedDbStore && noteVisit(this.#settings.name);

  /** Needs an injection context. */
  constructor(log: InvalidationLog, onUsage: (bytes: number) => void) {
    const host = this.#host;
    this.#log = log;
    this.reader = new DiskReader(host, this.#activity, (key) => this.#load(key));
    this.writer = new DiskWriter(
      host,
      this.#activity,
      this.#store,
      this.#settings.name,
      (bytes) => {
        this.#isBeingCreated = false;
        onUsage(bytes);
      },
    );
  }

  /**
   * On a first visit the database is empty, and creating it takes as long as a round trip. So an
   * urgent request does not wait for it, unless there is no network to ask.
   */
  isWorthWaitingFor(priority: Priority): boolean {
    return !this.#isBeingCreated || !isUrgent(priority) || this.#host.isOffline;
  }

  /** A larger entry would push out all the others, and then be pruned itself. */
  fits(entry: Entry): boolean {
    return entry.bytes <= this.#settings.diskBytes * PRUNED_SHARE;
  }

  /** Browsers, too, keep their guess for a file such as a picture when a page is reloaded. */
  #markOutlived(entry: Entry): Entry {
    const { freshness, answer } = entry;
    const isOutlived =
      freshness.isGuess && answer.responseTime <= this.#startTime && !(answer.body instanceof Blob);
    return isOutlived ? { ...entry, isOutlived } : entry;
  }

  async #load(key: string): Promise<() => Entry[]> {
    const { writer } = this;
    const { epoch } = this.#log;
    const unconfirmed = writer.journal.pending;
    const unsaved = writer.unsaved(key);
    let saved: Entry[] = [];
    try {
      const records = await this.#store.read(diskKeyOf(key));
      saved = records.flatMap((record) => {
        try {
          const entry = this.#markOutlived(toEntry(record, key));
          // Another tab may have saved it just before hearing of one of these.
          const later = this.#log.after(entry.answer.requestTime);
          return survivorOf(entry, later.concat(unconfirmed)) ?? [];
        } catch (error) {
          this.#activity.storageFailed(error);
          return [];
        }
      });
      // Storage works, so what it failed to carry out can be tried again.
      if (unconfirmed.length && writer.journal.pending.length) writer.flush();
    } catch (error) {
      this.#activity.storageFailed(error);
    }
    const entries = [...unsaved, ...saved];
    return () => entries.flatMap((entry) => survivorOf(entry, this.#log.since(epoch)) ?? []);
  }
}

/** Tells whether this visit is the first. False if `localStorage` is unavailable. */
function noteVisit(name: string): boolean {
  const key = `${name}:visited`;
  if (readNote(key)) return false;
  writeNote(key, '1');
  return !!readNote(key);
}
