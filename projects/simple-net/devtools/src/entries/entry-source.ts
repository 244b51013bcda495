import { Injectable, inject } from '@angular/core';
import { CacheStore, type CacheRecord } from 'simple-net';
import {
  CONFIG,
  Database,
  Host,
  HttpCache,
  IndexedDbStore,
  cacheSettings,
  diskKeyOf,
  resultOf,
  type LedgerLine,
} from 'simple-net/core';
import { formatUrl, tagsAmong } from '../wording';

/** More would have many bodies read from disk. The filter finds the others. */
const MAX_ROWS = 50;

export interface EntryRow {
  id: string;
  /** The URL or `cache.key` that invalidates it. It may hold credentials, so it is never shown. */
  target: string;
  url: string;
  /** A smaller copy of a picture, kept beside the original. */
  isScaled: boolean;
  tags: string[];
  bytes: number;
  tiers: ('memory' | 'disk')[];
  /** Unknown for a damaged record. */
  storedAt?: number;
  invalidated?: boolean;
  isOutdated?: boolean;
}

export interface Listing {
  /** The most recently used first. */
  rows: EntryRow[];
  /** How many entries pass the filter. */
  count: number;
  /** Why the disk's entries are missing. */
  problem?: string;
}

/** Lists what both tiers hold, without counting as a use of it. */
@Injectable({ providedIn: 'root' })
export class EntrySource {
  readonly #cache = inject(HttpCache);
  readonly #isOwnStore = inject(CacheStore) instanceof IndexedDbStore;
  readonly #database = new Database(inject(Host), cacheSettings(inject(CONFIG)).name);

  async list(filter: string): Promise<Listing> {
    const rows = new Map<string, EntryRow>();
    for (const entry of [...this.#cache.inMemory].reverse()) {
      const { key, variant, answer, invalidated } = entry;
      const row = toRow(diskKeyOf(key) + variant, entry, 'memory');
      rows.set(row.id, { ...row, storedAt: answer.responseTime, invalidated });
    }

    if (!this.#cache.disk) return select(rows, filter);
    if (!this.#isOwnStore)
      return { ...select(rows, filter), problem: 'A custom CacheStore cannot be listed.' };
    try {
      await this.#addLedger(rows);
      const listing = select(rows, filter);
      return { ...listing, rows: await this.#withAges(listing.rows) };
    } catch (error) {
      return { ...select(rows, filter), problem: `The disk cannot be read: ${error}` };
    }
  }

  async #addLedger(rows: Map<string, EntryRow>): Promise<void> {
    const store = await this.#database.read('ledger');
    const lines = await resultOf<LedgerLine[]>(store.index('used').getAll());
    for (const line of lines.reverse()) {
      const row = rows.get(line.id);
      if (row) row.tiers.push('disk');
      else rows.set(line.id, toRow(line.id, line, 'disk'));
    }
  }

  /** The ledger has no times, so for an entry that is only on disk its record is read. */
  async #withAges(rows: EntryRow[]): Promise<EntryRow[]> {
    const store = await this.#database.read('records');
    return Promise.all(
      rows.map(async (row) => {
        if (row.tiers.includes('memory')) return row;
        const record = await resultOf<CacheRecord | undefined>(store.get(row.id));
        const storedAt = (record?.value as { responseTime?: number } | undefined)?.responseTime;
        return { ...row, storedAt, invalidated: record?.invalidated };
      }),
    );
  }
}

function toRow(
  id: string,
  { labels, bytes, isOutdated }: { labels: readonly string[]; bytes: number; isOutdated?: boolean },
  tier: 'memory' | 'disk',
): EntryRow {
  const target = labels[0].slice('url:'.length);
  // A key ends with a space, a scaled copy's size if there is one, and a line feed.
  const isScaled = !id.includes(' \n');
  return {
    id,
    target,
    url: formatUrl(target),
    isScaled,
    tags: tagsAmong(labels),
    bytes,
    isOutdated,
    tiers: [tier],
  };
}

function select(rows: Map<string, EntryRow>, filter: string): Listing {
  const passing = [...rows.values()].filter(({ url, tags }) =>
    [url, ...tags].some((text) => text.toLowerCase().includes(filter.toLowerCase())),
  );
  return { rows: passing.slice(0, MAX_ROWS), count: passing.length };
}
