import { deleteDB, openDB, type IDBPDatabase } from 'idb';
import type { CacheInvalidation, CacheRecord, CacheStore } from '../src/public-api';

/** Call it in a `describe`: at its end, the databases and journals of its apps are removed. */
export function removeStorageAfterAll() {
  afterAll(async () => {
    for (const key of Object.keys(localStorage))
      if (key.startsWith('spec-')) localStorage.removeItem(key);
    for (const { name } of await indexedDB.databases())
      if (name?.startsWith('spec-')) await deleteDB(name);
  }, 120_000);
}

/** Works on a cache's database behind the library's back. */
export async function withDatabase<T>(name: string, work: (database: IDBPDatabase) => Promise<T>) {
  const database = await openDB(name);
  try {
    return await work(database);
  } finally {
    database.close();
  }
}

export const storedRecords = (name: string): Promise<CacheRecord[]> =>
  withDatabase(name, (database) => database.getAll('records'));

/** The sizes as the three object stores have them. They must agree. */
export const storedBytes = (name: string) =>
  withDatabase(name, async (database) => {
    const reading = database.transaction(['records', 'ledger', 'totals']);
    const sum = async (store: 'records' | 'ledger'): Promise<number> =>
      (await reading.objectStore(store).getAll()).reduce((total, { bytes }) => total + bytes, 0);
    return {
      records: await sum('records'),
      ledger: await sum('ledger'),
      totals: (await reading.objectStore('totals').get(0))?.bytes ?? 0,
    };
  });

export const journalKeys = (name: string) =>
  Object.keys(localStorage).filter((key) => key.startsWith(`${name}:invalidations:`));

/** A `CacheStore` such as an app might write, from the public contract alone. */
export class MapStore implements CacheStore {
  readonly records = new Map<string, CacheRecord>();

  async read(key: string) {
    return structuredClone([...this.records.values()].filter((record) => record.key === key));
  }

  async write(records: readonly CacheRecord[]) {
    for (const record of structuredClone(records))
      this.records.set(record.key + record.variant, record);
  }

  async touch() {
    // It has no budget, so it keeps no order.
  }

  async invalidate({ labels, prefixes, soft }: CacheInvalidation) {
    const isSelected = (label: string) =>
      labels.includes(label) || prefixes.some((prefix) => label.startsWith(prefix));
    for (const [id, record] of this.records) {
      if (!record.labels.some(isSelected)) continue;
      if (soft) this.records.set(id, { ...record, invalidated: true });
      else this.records.delete(id);
    }
  }

  async usage() {
    return [...this.records.values()].reduce((total, { bytes }) => total + bytes, 0);
  }
}
