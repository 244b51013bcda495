import { Injectable, inject } from '@angular/core';
import type { Observable } from 'rxjs';
import { IndexedDbOutbox } from './indexed-db-outbox';
import type { Change, News } from './stored-format';

/** Where the outbox's records are kept. `simple-net/testing` replaces it. */
@Injectable({ providedIn: 'root', useFactory: () => inject(IndexedDbOutbox) })
export abstract class OutboxStore {
  /** What has been stored, by any tab, in order. */
  abstract readonly news: Observable<News>;

  /**
   * Brings `news` up to date, calls `decide` while no other tab can change anything, and stores what
   * it returns, whole or not at all. Emits once `news` has told of that too. `relaxed` changes may be
   * lost in a power cut.
   */
  abstract transact(
    decide: () => readonly Change[],
    durability?: IDBTransactionDurability,
  ): Observable<void>;
}
