import { Injectable, inject } from '@angular/core';
import { openDB, type DBSchema, type IDBPDatabase, type IDBPTransaction } from 'idb';
import { Host } from '../core/host';
import { CONFIG, cacheSettings } from '../core/settings';
import type { CacheInvalidation, CacheRecord, CacheStore } from './cache-store';
import { isEverything } from './invalidation';

/** A record's bookkeeping. It stands apart so that pruning and invalidating read no bodies. */
interface LedgerLine {
  readonly id: string;
  readonly labels: readonly string[];
  readonly bytes: number;
  /** The `clock` of its last use. */
  readonly used: number;
}

interface Totals {
  bytes: number;
  /** Counts uses. Unlike the time of day it never goes back, and all tabs share it. */
  clock: number;
}

interface Schema extends DBSchema {
  records: { key: string; value: CacheRecord };
  ledger: { key: string; value: LedgerLine; indexes: { labels: string; used: number } };
  totals: { key: number; value: Totals };
}

type Stores = ('records' | 'ledger' | 'totals')[];
type Change = IDBPTransaction<Schema, Stores, 'readwrite'>;

const DATABASE_VERSION = 1;
const ALL_STORES: Stores = ['records', 'ledger', 'totals'];
const MAX_VARIANTS = 64;
const OPEN_PATIENCE_MS = 5000;
/** Pruning goes down to this part of the budget, so that it is not due again with the next write. */
export const PRUNED_SHARE = 0.9;

const idOf = ({ key, variant }: Pick<CacheRecord, 'key' | 'variant'>): string => key + variant;
const startingWith = (prefix: string): IDBKeyRange => IDBKeyRange.bound(prefix, `${prefix}\uffff`);

/** The default `CacheStore`. Each change is one transaction, so tabs and crashes cannot tear it. */
@Injectable({ providedIn: 'root' })
export class IndexedDbStore implements CacheStore {
  readonly #settings = cacheSettings(inject(CONFIG));
  readonly #host = inject(Host);
  #connection: Promise<IDBPDatabase<Schema>> | undefined;
  #sharedRead: Promise<IDBPTransaction<Schema, ['records']>> | undefined;

  constructor() {
    this.#host.onDestroy(() => this.#disconnect());
  }

  async read(key: string): Promise<CacheRecord[]> {
    this.#sharedRead ??= this.#begin((database) => database.transaction('records')).finally(
      () => (this.#sharedRead = undefined),
    );
    return (await this.#sharedRead).store.getAll(startingWith(key), MAX_VARIANTS);
  }

  async write(records: readonly CacheRecord[]): Promise<void> {
    try {
      await this.#put(records);
    } catch {
      // A full disk may show only as an aborted transaction.
      await this.#change(ALL_STORES, (change, totals) => prune(change, totals, totals.bytes / 2));
      await this.#put(records);
    }
  }

  touch(records: readonly Pick<CacheRecord, 'key' | 'variant'>[]): Promise<void> {
    return this.#change(['ledger', 'totals'], async (change, totals) => {
      const ledger = change.objectStore('ledger');
      const lines = await Promise.all(records.map((record) => ledger.get(idOf(record))));
      await Promise.all(lines.map((line) => line && ledger.put({ ...line, used: ++totals.clock })));
    });
  }

  invalidate(invalidation: CacheInvalidation): Promise<void> {
    return this.#change(ALL_STORES, async (change, totals) => {
      const records = change.objectStore('records');
      const ledger = change.objectStore('ledger');
      if (isEverything(invalidation)) {
        totals.bytes = 0;
        return Promise.all([records.clear(), ledger.clear()]);
      }
      const ranges = [...invalidation.labels, ...invalidation.prefixes.map(startingWith)];
      const found = await Promise.all(ranges.map((range) => ledger.index('labels').getAll(range)));
      const lines = new Map(found.flat().map((line) => [line.id, line]));
      if (!invalidation.soft) return remove(change, totals, [...lines.values()]);
      const mark = async (id: string): Promise<unknown> => {
        const record = await records.get(id);
        return record && records.put({ ...record, invalidated: true }, id);
      };
      return Promise.all([...lines.keys()].map(mark));
    });
  }

  async usage(): Promise<number> {
    const { store } = await this.#begin((database) => database.transaction('totals'));
    return (await store.get(0))?.bytes ?? 0;
  }

  #put(records: readonly CacheRecord[]): Promise<void> {
    return this.#change(ALL_STORES, async (change, totals) => {
      const ledger = change.objectStore('ledger');
      const put = async (record: CacheRecord): Promise<unknown> => {
        const id = idOf(record);
        const { labels, bytes } = record;
        const replaced = await ledger.get(id);
        totals.bytes += bytes - (replaced?.bytes ?? 0);
        await change.objectStore('records').put(record, id);
        return ledger.put({ id, labels, bytes, used: ++totals.clock });
      };
      await Promise.all(records.map(put));
      const { diskBytes } = this.#settings;
      if (totals.bytes > diskBytes) await prune(change, totals, diskBytes * PRUNED_SHARE);
    });
  }

  /** The totals are read and written inside the transaction, so the budget holds across tabs. */
  async #change(
    stores: Stores,
    work: (change: Change, totals: Totals) => Promise<unknown>,
  ): Promise<void> {
    const change = await this.#begin((database) =>
      database.transaction(stores, 'readwrite', { durability: 'relaxed' }),
    );
    try {
      const totals = { bytes: 0, clock: 0, ...(await change.objectStore('totals').get(0)) };
      await work(change, totals);
      await change.objectStore('totals').put(totals, 0);
    } catch (error) {
      // A request that throws, unlike one that fails, would let the rest commit.
      try {
        change.abort();
      } catch {
        // It has aborted already.
      }
      throw error;
    }
    await change.done;
  }

  /** Starts a transaction, on a new connection if the old one was closed under us. */
  async #begin<T extends { done: Promise<void> }>(
    start: (database: IDBPDatabase<Schema>) => T,
  ): Promise<T> {
    const connection = this.#connect();
    const database = await connection;
    let transaction: T;
    try {
      transaction = start(database);
    } catch {
      if (this.#connection === connection) this.#disconnect();
      transaction = start(await this.#connect());
    }
    // Its failure also reaches whoever made a request in it.
    transaction.done.catch(() => undefined);
    if (this.#host.isDestroyed) this.#disconnect();
    return transaction;
  }

  #connect(): Promise<IDBPDatabase<Schema>> {
    if (this.#connection) return this.#connection;
    const connection = openDB<Schema>(this.#settings.name, DATABASE_VERSION, {
      upgrade(database) {
        database.createObjectStore('records');
        database.createObjectStore('totals');
        const ledger = database.createObjectStore('ledger', { keyPath: 'id' });
        ledger.createIndex('labels', 'labels', { multiEntry: true });
        ledger.createIndex('used', 'used');
      },
      // Another tab is upgrading or deleting the database.
      blocking: (_from, _to, event) => (event.target as IDBDatabase).close(),
    });
    const forget = (): void => {
      if (this.#connection === connection) this.#disconnect();
    };
    // An open that fails or never answers must not be the last one tried.
    const cancel = this.#host.after(
      OPEN_PATIENCE_MS,
      () => (this.#sharedRead = this.#connection = undefined),
    );
    connection.catch(forget).finally(cancel);
    return (this.#connection = connection);
  }

  #disconnect(): void {
    this.#connection?.then(
      (database) => database.close(),
      () => undefined,
    );
    this.#connection = undefined;
  }
}

/** Removes the least recently used records. */
async function prune(change: Change, totals: Totals, targetBytes: number): Promise<void> {
  while (totals.bytes > targetBytes) {
    const oldest = await change.objectStore('ledger').index('used').getAll(null, 200);
    let count = 0;
    for (let left = totals.bytes; left > targetBytes && count < oldest.length; count++)
      left -= oldest[count].bytes;
    await remove(change, totals, oldest.slice(0, count));
    // A damaged line must not keep this going.
    if (!count || Number.isNaN(totals.bytes)) totals.bytes = 0;
  }
}

function remove(change: Change, totals: Totals, lines: readonly LedgerLine[]): Promise<unknown> {
  return Promise.all(
    lines.map(async ({ id, bytes }) => {
      totals.bytes -= bytes;
      await change.objectStore('records').delete(id);
      return change.objectStore('ledger').delete(id);
    }),
  );
}
