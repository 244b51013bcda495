import type { Host } from '../../base/host';
import { within } from './deadline';
import { openDatabase } from './idb-promises';

/** A record's bookkeeping. It stands apart so that finding and removing records reads no bodies. */
export interface LedgerLine {
  readonly id: string;
  readonly labels: readonly string[];
  readonly bytes: number;
  /** The `clock` of its last use. */
  readonly used: number;
  /** Its record is marked already, so that a later write need not read it. */
  readonly isOutdated?: true;
}

export interface Totals {
  bytes: number;
  /** Counts uses. Unlike the time of day it never goes back, and all tabs share it. */
  clock: number;
}

/** They hold `CacheRecord`s, `LedgerLine`s and the `Totals`. docs/reference/stored-format.md describes them. */
export type StoreName = 'records' | 'ledger' | 'totals';

const DATABASE_VERSION = 1;
const OPEN_PATIENCE_MS = 5000;

/** The keys that start with `first`, with `last`, or with anything between them. */
export function startingWith(first: string, last = first): IDBKeyRange {
  return IDBKeyRange.bound(first, `${last}\uffff`);
}

/** The connection to IndexedDB. It is opened when needed, and again after it is lost. */
export class Database {
  readonly #host: Host;
  readonly #name: string;
  #connection: Promise<IDBDatabase> | undefined;

  constructor(host: Host, name: string) {
    this.#host = host;
    this.#name = name;
    host.onDestroy(() => this.#disconnect());
  }

  /** Starts a transaction, on a new connection if the old one was closed under us. */
  async begin(stores: StoreName[], mode?: IDBTransactionMode): Promise<IDBTransaction> {
    const start = (database: IDBDatabase): IDBTransaction =>
      database.transaction(stores, mode, { durability: 'relaxed' });
    const connection = (this.#connection ??= this.#connect());
    const database = await connection;
    let transaction: IDBTransaction;
    try {
      transaction = start(database);
    } catch {
      if (this.#connection === connection) this.#disconnect();
      transaction = start(await (this.#connection ??= this.#connect()));
    }
    if (this.#host.isDestroyed) this.#disconnect();
    return transaction;
  }

  /** One store, in a read-only transaction of its own. */
  async read(store: StoreName): Promise<IDBObjectStore> {
    return (await this.begin([store])).objectStore(store);
  }

  #connect(): Promise<IDBDatabase> {
    const opening = openDatabase(this.#name, DATABASE_VERSION, createStores);
    // An open that fails or never answers must not be the last one tried.
    return within(this.#host, OPEN_PATIENCE_MS, opening).catch((error: unknown) => {
      this.#connection = undefined;
      close(opening);
      throw error;
    });
  }

  #disconnect(): void {
    close(this.#connection);
    this.#connection = undefined;
  }
}

function createStores(database: IDBDatabase): void {
  database.createObjectStore('records');
  database.createObjectStore('totals');
  const ledger = database.createObjectStore('ledger', { keyPath: 'id' });
  ledger.createIndex('labels', 'labels', { multiEntry: true });
  ledger.createIndex('used', 'used');
}

function close(connection: Promise<IDBDatabase> | undefined): void {
  connection?.then(
    (database) => database.close(),
    () => undefined,
  );
}
