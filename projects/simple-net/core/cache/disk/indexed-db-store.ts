import { Injectable, inject } from '@angular/core';
import { Host } from '../../base/host';
import { CONFIG, cacheSettings } from '../../base/settings';
import type { CacheRecord } from './cache-record';
import { Database, startingWith, type LedgerLine, type StoreName, type Totals } from './database';
import { commit, resultOf } from './idb-promises';
import { isEverything, removes, type Invalidation } from '../invalidation/invalidation';
import { planReads, type Reading } from './read-plan';
import { asOutdated, holdsBlob, withBytes } from './record-format';

/** The stores of one transaction, and the totals as it will leave them. */
interface Change {
  readonly records: IDBObjectStore;
  readonly ledger: IDBObjectStore;
  readonly totals: Totals;
}

/** Pruning goes down to this part of the budget, so that it is not due again with the next write. */
export const PRUNED_SHARE = 0.9;

const idOf = ({ key, variant }: Pick<CacheRecord, 'key' | 'variant'>): string => key + variant;

/** The default `CacheStore`. Each change is one transaction, so tabs and crashes cannot tear it. */
@Injectable({ providedIn: 'root' })
export class IndexedDbStore {
  readonly #settings = cacheSettings(inject(CONFIG));
  readonly #database = new Database(inject(Host), this.#settings.name);
  /** The reads that wait for a transaction, which they will share. */
  #batch: { keys: Set<string>; reading: Promise<Reading> } | undefined;

  async read(key: string): Promise<CacheRecord[]> {
    const keys = this.#batch?.keys ?? new Set();
    keys.add(key);
    this.#batch ??= {
      keys,
      reading: this.#database
        .read('records')
        .finally(() => (this.#batch = undefined))
        .then((store) => planReads(store, [...keys])),
    };
    const records = await (await this.#batch.reading)(key);
    return records.some(holdsBlob) ? Promise.all(records.map(withBytes)) : records;
  }

  async write(records: readonly CacheRecord[]): Promise<void> {
    try {
      await this.#put(records);
    } catch (error) {
      // A full disk may show only as an aborted transaction. Room is no cure for a value that cannot
      // be cloned, a Blob that is refused, or a batch that outweighs all that is stored.
      const name = (error as Error | null)?.name;
      if (name === 'DataCloneError' || (name !== 'QuotaExceededError' && records.some(holdsBlob)))
        throw error;
      const bytes = records.reduce((sum, record) => sum + record.bytes, 0);
      await this.#change(async (change) => {
        const stored = change.totals.bytes;
        if (!(bytes > stored)) await prune(change, stored / 2);
      });
      await this.#put(records);
    }
  }

  touch(used: readonly Pick<CacheRecord, 'key' | 'variant'>[]): Promise<void> {
    // Without `records`, so that reads need not wait for it.
    return this.#transact(['ledger', 'totals'], async (transaction, totals) => {
      const ledger = transaction.objectStore('ledger');
      const lines = await Promise.all(used.map((record) => lineOf(ledger, record)));
      for (const line of lines) if (line) ledger.put({ ...line, used: ++totals.clock });
    });
  }

  invalidate(invalidation: Invalidation): Promise<void> {
    return this.#change(async (change) => {
      const { records, ledger, totals } = change;
      if (isEverything(invalidation)) {
        totals.bytes = 0;
        return [records.clear(), ledger.clear()];
      }
      const ranges = [
        ...invalidation.labels,
        ...invalidation.prefixes.map((prefix) => startingWith(prefix)),
      ];
      const found = await Promise.all(
        ranges.map((range) => resultOf<LedgerLine[]>(ledger.index('labels').getAll(range))),
      );
      const lines = new Map(found.flat().map((line) => [line.id, line]));
      const apply = async (line: LedgerLine): Promise<void> => {
        if (removes(invalidation, line.labels)) return remove(change, line);
        if (line.isOutdated) return;
        const record = await resultOf<CacheRecord | undefined>(records.get(line.id));
        if (!record) return;
        const { outdates } = invalidation;
        records.put(outdates ? asOutdated(record) : { ...record, invalidated: true }, line.id);
        if (outdates) ledger.put({ ...line, isOutdated: true } satisfies LedgerLine);
      };
      return Promise.all([...lines.values()].map(apply));
    });
  }

  async usage(): Promise<number> {
    return (await totalsIn(await this.#database.read('totals'))).bytes;
  }

  /** The key of each record, least recently used first. */
  async keys(): Promise<string[]> {
    const ledger = await this.#database.read('ledger');
    const ids = (await resultOf(ledger.index('used').getAllKeys())) as string[];
    return ids.map((id) => id.slice(0, id.indexOf('\n') + 1));
  }

  #put(records: readonly CacheRecord[]): Promise<void> {
    return this.#change(async (change) => {
      const { ledger, totals } = change;
      const put = async (record: CacheRecord): Promise<void> => {
        const id = idOf(record);
        const { labels, bytes } = record;
        const replaced = await lineOf(ledger, record);
        totals.bytes += bytes - (replaced?.bytes ?? 0);
        change.records.put(record, id);
        ledger.put({ id, labels, bytes, used: ++totals.clock } satisfies LedgerLine);
      };
      await Promise.all(records.map(put));
      const { diskBytes } = this.#settings;
      if (!(totals.bytes <= diskBytes)) await prune(change, diskBytes * PRUNED_SHARE);
    });
  }

  #change(work: (change: Change) => Promise<unknown>): Promise<void> {
    return this.#transact(['records', 'ledger', 'totals'], (transaction, totals) =>
      work({
        records: transaction.objectStore('records'),
        ledger: transaction.objectStore('ledger'),
        totals,
      }),
    );
  }

  /** The totals are read and written inside the transaction, so the budget holds across tabs. */
  async #transact(
    stores: StoreName[],
    work: (transaction: IDBTransaction, totals: Totals) => Promise<unknown>,
  ): Promise<void> {
    const transaction = await this.#database.begin(stores, 'readwrite');
    await commit(transaction, async () => {
      const store = transaction.objectStore('totals');
      const totals = await totalsIn(store);
      await work(transaction, totals);
      store.put(totals, 0);
    });
  }
}

async function totalsIn(store: IDBObjectStore): Promise<Totals> {
  return { bytes: 0, clock: 0, ...(await resultOf<Totals | undefined>(store.get(0))) };
}

function lineOf(
  ledger: IDBObjectStore,
  record: Pick<CacheRecord, 'key' | 'variant'>,
): Promise<LedgerLine | undefined> {
  return resultOf(ledger.get(idOf(record)));
}

/** Removes the least recently used records. A total that is damaged (`NaN`) removes them all. */
async function prune(change: Change, targetBytes: number): Promise<void> {
  const { ledger, totals } = change;
  const fits = (): boolean => totals.bytes <= targetBytes;
  while (!fits()) {
    const oldest = await resultOf<LedgerLine[]>(ledger.index('used').getAll(null, 200));
    if (!oldest.length) {
      totals.bytes = 0;
      return;
    }
    for (const line of oldest) if (!fits()) remove(change, line);
  }
}

function remove({ records, ledger, totals }: Change, { id, bytes }: LedgerLine): void {
  totals.bytes -= bytes;
  records.delete(id);
  ledger.delete(id);
}
