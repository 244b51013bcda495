import { inject } from '@angular/core';
import { Activity } from '../../base/activity';
import { Host } from '../../base/host';
import { CONFIG, cacheSettings } from '../../base/settings';
import { StartUp } from '../../base/start-up';
import { diskKeyOf, type CacheQuery } from '../cache-query';
import { CacheStore } from './cache-store';
import { DiskReader } from './disk-reader';
import { DiskWriter } from './disk-writer';
import type { Entry } from '../entry';
import { IndexedDbStore, PRUNED_SHARE } from './indexed-db-store';
import { survivorOf } from '../invalidation/invalidation';
import type { InvalidationLog } from '../invalidation/invalidation-log';
import { toEntry } from './record-format';
import { StoredKeys } from './stored-keys';

/** A `CacheStore` as it will be once the writes and invalidations under way have reached it. */
export class DiskTier {
  readonly reader: DiskReader;
  readonly writer: DiskWriter;
  readonly #host = inject(Host);
  readonly #store = inject(CacheStore);
  readonly #activity = inject(Activity);
  readonly #settings = cacheSettings(inject(CONFIG));
  readonly #startUp = inject(StartUp);
  readonly #log: InvalidationLog;
  readonly #startTime = Date.now();
  /** An app's own store may hold anything from the start. */
  readonly #keys =
    this.#store instanceof IndexedDbStore
      ? new StoredKeys(this.#host, this.#settings.name, this.#store)
      : undefined;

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
      this.#keys,
      onUsage,
    );
  }

  /**
   * Whether a request should wait for the disk, whose answer comes only after the database has
   * opened and after any render. If not, the disk must still be read: this goes by a hint.
   */
  maySaveDownload({ key, options }: CacheQuery): boolean {
    if (!this.#keys || this.#host.isOffline || this.writer.unsaved(key).length) return true;
    const holding = this.#keys.holdingOf(key);
    if (holding !== 'fallback') return holding === 'usable';
    // Such a copy answers only by the request's own options or on Back, which a start-up is not.
    const { mode, ttl, staleWhileRevalidate } = options;
    return !(mode === 'auto' && !ttl && !staleWhileRevalidate && this.#startUp.isUnderWay);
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
