import { Injectable, inject } from '@angular/core';
import { Subject, defer, type Observable } from 'rxjs';
import { Host, PAGE, commit, openDatabase, within } from 'simple-net/core';
import { Tabs } from '../tabs';
import { TABLES, createTables, readNews, writeChanges, type LogLine } from './change-log';
import type { Change, News } from './stored-format';

const FORMAT_VERSION = 1;
/** Storage that has not answered by then is taken to hang. Writing has no limit, as a body may be large. */
const PATIENCE_MS = 20_000;

const ignore = (): void => undefined;

/** The outbox's own database. It is opened when needed, and again after it is lost. */
@Injectable({ providedIn: 'root' })
export class IndexedDbOutbox {
  readonly news = new Subject<News>();
  readonly #host = inject(Host);
  readonly #page = inject(PAGE);
  readonly #tabs = inject(Tabs);
  #connection: Promise<IDBDatabase> | undefined;
  /** The end of this tab's line of transactions. Each must know what the one before it stored. */
  #latest: Promise<unknown> = Promise.resolve();
  #seen: LogLine | undefined;
  #isCatchingUp = false;

  constructor() {
    this.#tabs.changes.subscribe(() => this.#catchUp());
    this.#host.onDestroy(() => this.#disconnect());
  }

  transact(
    decide: () => readonly Change[],
    durability: IDBTransactionDurability = 'strict',
  ): Observable<void> {
    return defer(() => this.#inTurn(() => this.#change(decide, durability)));
  }

  #catchUp(): void {
    if (this.#isCatchingUp) return;
    this.#isCatchingUp = true;
    this.#inTurn(async () => {
      this.#isCatchingUp = false;
      await this.#read(await this.#begin('readonly'));
      // After a failure, the next transaction brings the news.
    }).catch(ignore);
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    return this.#host.run(false, () => {
      const result = this.#latest.then(work);
      this.#latest = result.catch(ignore).then(() => this.#host.isDestroyed && this.#disconnect());
      return result;
    });
  }

  async #change(
    decide: () => readonly Change[],
    durability: IDBTransactionDurability,
  ): Promise<void> {
    const transaction = await this.#begin('readwrite', durability);
    const written = await commit(transaction, async () => {
      await this.#read(transaction);
      const changes = decide();
      if (!changes.length) return undefined;
      const line = writeChanges(transaction, changes, this.#seen);
      // Now and not after the commit, which this tab may not live to see. Their reads wait for it.
      this.#tabs.announceChange();
      return { changes, line };
    });
    if (!written) return;
    this.#seen = written.line;
    this.news.next({ changes: written.changes });
  }

  async #read(transaction: IDBTransaction): Promise<void> {
    const reading = readNews(transaction, this.#seen);
    const { news, last } = await within(this.#host, PATIENCE_MS, reading);
    this.#seen = last;
    if (news.isWhole || news.changes.length) this.news.next(news);
  }

  async #begin(
    mode: IDBTransactionMode,
    durability?: IDBTransactionDurability,
    mayReconnect = true,
  ): Promise<IDBTransaction> {
    if (!this.#page) throw new Error('there is no storage outside a browser');
    try {
      const database = await within(this.#host, PATIENCE_MS, (this.#connection ??= this.#open()));
      return database.transaction(TABLES, mode, { durability });
    } catch (error) {
      this.#disconnect();
      // The browser or another tab has closed the connection.
      if (mayReconnect && (error as Error | null)?.name === 'InvalidStateError')
        return this.#begin(mode, durability, false);
      throw error;
    }
  }

  #open(): Promise<IDBDatabase> {
    if (!globalThis.indexedDB) throw new Error('this browser has no IndexedDB');
    return openDatabase(this.#tabs.name, FORMAT_VERSION, createTables);
  }

  #disconnect(): void {
    this.#connection?.then((database) => database.close(), ignore);
    this.#connection = undefined;
  }
}
