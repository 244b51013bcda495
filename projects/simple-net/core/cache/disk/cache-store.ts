import { Injectable, inject } from '@angular/core';
import type { CacheInvalidation } from '../invalidation/invalidation';
import type { CacheRecord } from './cache-record';
import { IndexedDbStore } from './indexed-db-store';

/**
 * The persistent tier: IndexedDB, unless it is swapped with `{ provide: CacheStore, useClass: ... }`.
 * A store keeps its own byte budget, and applies changes in the order of the calls. Any method may
 * throw, reject or hang without failing a request.
 */
@Injectable({ providedIn: 'root', useFactory: (): CacheStore => inject(IndexedDbStore) })
export abstract class CacheStore {
  /** The variants stored under a key. */
  abstract read(key: string): Promise<readonly CacheRecord[]>;
  /** Adds or replaces records, each one whole or not at all. */
  abstract write(records: readonly CacheRecord[]): Promise<void>;
  /** Notes that records were used, least recent first. They may be gone. */
  abstract touch(records: readonly Pick<CacheRecord, 'key' | 'variant'>[]): Promise<void>;
  abstract invalidate(invalidation: CacheInvalidation): Promise<void>;
  /** The sum of the records' `bytes`. */
  abstract usage(): Promise<number>;
}
