import { Injectable, computed, inject, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { Host } from '../core/host';
import { CONFIG, TEST_MODE, cacheSettings } from '../core/settings';
import type { Answer } from '../request/answer';
import { listOf } from '../request/header-map';
import type { CacheQuery } from './cache-query';
import type { CacheInvalidation } from './cache-store';
import { within } from './deadline';
import { STORAGE_PATIENCE_MS } from './disk-reader';
import { DiskTier } from './disk-tier';
import { selectEntry, variantOf, type Entry } from './entry';
import { freshnessOf } from './freshness';
import { isInvalidation, urlLabel } from './invalidation';
import { InvalidationLog } from './invalidation-log';
import { MemoryTier } from './memory-tier';
import { keepingOf, storedHeaders, supersedes } from './storability';

/** Roughly what an entry's own objects take. */
const ENTRY_OVERHEAD_BYTES = 256;
/** Bounds an entry whose callers each bring a tag of their own. */
const MAX_LABELS = 256;

/** Both tiers, and the invalidations that keep them and the other tabs right. */
@Injectable({ providedIn: 'root' })
export class HttpCache {
  readonly log = new InvalidationLog();
  /** What the app has invalidated, in this tab or another. */
  readonly invalidations = new Subject<CacheInvalidation>();
  readonly disk: DiskTier | undefined;

  readonly #host = inject(Host);
  readonly #memory: MemoryTier;
  readonly #otherTabs: BroadcastChannel | undefined;
  readonly #memoryBytes = signal(0);
  readonly #diskBytes = signal(0);

  readonly usage = computed(() => ({
    memoryBytes: this.#memoryBytes(),
    diskBytes: this.#diskBytes(),
  }));

  constructor() {
    const host = this.#host;
    const { name, memoryBytes, diskBytes } = cacheSettings(inject(CONFIG));
    this.#memory = new MemoryTier(memoryBytes);
    if (!host.isBrowser || inject(TEST_MODE)) return;

    if (diskBytes) this.disk = new DiskTier(this.log, (bytes) => this.#diskBytes.set(bytes));
    const channel = (this.#otherTabs = new BroadcastChannel(`${name}:invalidations`));
    host.run(false, () => {
      // Also on disk: this tab may have stored a response after the other one cleaned up.
      channel.onmessage = ({ data }): unknown => isInvalidation(data) && this.#announce(data);
    });
    host.onDestroy(() => channel.close());
  }

  /** The entry in memory for a query, whatever its age. */
  peek(query: CacheQuery): Entry | undefined {
    return this.#usable(selectEntry(this.#memory.variants(query.key), query), query);
  }

  /** The entry for a query among those read from disk and those in memory. It is kept in memory. */
  adopt(fromDisk: readonly Entry[], query: CacheQuery): Entry | undefined {
    const inMemory = this.#memory.variants(query.key);
    const entry = selectEntry([...inMemory, ...fromDisk], query);
    if (entry && !inMemory.some(({ variant }) => variant === entry.variant)) this.#remember(entry);
    return this.#usable(entry, query);
  }

  /** Notes a hit. From now on, the query's tags find the entry too. */
  use(entry: Entry, query: CacheQuery): void {
    if (query.labels.every((label) => entry.labels.includes(label))) {
      this.#memory.touch(entry.key);
      if (entry.keeping === 'disk') this.disk?.writer.touch(entry);
    } else {
      this.put({ ...entry, labels: [...new Set([...entry.labels, ...query.labels])] });
    }
  }

  /**
   * Takes in the answer to an exchange that began at `epoch`. `queries` are its callers', and
   * `previous` is the entry that they found.
   */
  store(
    answer: Answer,
    queries: readonly CacheQuery[],
    previous: Entry | undefined,
    epoch: number,
  ): Entry | undefined {
    const own = [...queries.flatMap((query) => query.labels), urlLabel(answer.url)];
    const inherited = previous && previous.labels.length < MAX_LABELS / 2 ? previous.labels : [];
    const labels = [...new Set([...own, ...inherited])];
    if (this.log.selectedSince(epoch, labels)) return undefined;

    const latest = selectEntry(this.#memory.variants(queries[0].key), queries[0]) ?? previous;
    // A later exchange has overtaken this one, or a passing fault would replace a good response.
    const latestTime = latest?.answer.requestTime ?? 0;
    if (latestTime > answer.requestTime && latestTime <= answer.responseTime) return undefined;
    if (latest && latest.answer.status < 500 && !supersedes(answer.status)) return undefined;

    const entry = this.#toEntry(answer, queries, labels, epoch);
    if (entry) this.put(entry, latest);
    else if (latest) this.#retire(latest);
    return entry;
  }

  /** Reaches both tiers, requests under way and other tabs. Never rejects, and never waits long. */
  async invalidate(invalidation: CacheInvalidation): Promise<void> {
    if (!this.#host.isDestroyed) this.#otherTabs?.postMessage(invalidation);
    const flushed = this.#announce(invalidation);
    // If storage is slower than that, the journal keeps the promise.
    if (flushed) await within(this.#host, STORAGE_PATIENCE_MS, flushed).catch(() => undefined);
  }

  /** Drops what is stored for a URL label. Nothing has changed on the server, so nobody is told. */
  evict(label: string): void {
    this.#apply({ labels: [label], prefixes: [], soft: false });
  }

  #announce(invalidation: CacheInvalidation): Promise<void> | undefined {
    const flushed = this.#apply(invalidation);
    this.invalidations.next(invalidation);
    return flushed;
  }

  #apply(invalidation: CacheInvalidation): Promise<void> | undefined {
    this.log.add(invalidation);
    this.#memory.invalidate(invalidation);
    this.#showUsage();
    return this.disk?.writer.invalidate(invalidation);
  }

  #usable(entry: Entry | undefined, query: CacheQuery): Entry | undefined {
    if (!entry) return undefined;
    const { ttl, mode } = query.options;
    if (entry.keeping === 'ttl-only' && !ttl && mode !== 'cache-only') return undefined;
    // An invalidation of one of the query's tags did not find an entry that was stored without it.
    const missing = query.labels.filter((label) => !entry.labels.includes(label));
    if (!missing.length) return entry;
    return entry.labels.length > MAX_LABELS || this.log.selectedSince(entry.epoch, missing)
      ? undefined
      : entry;
  }

  #toEntry(
    answer: Answer,
    queries: readonly CacheQuery[],
    labels: string[],
    epoch: number,
  ): Entry | undefined {
    const freshness = freshnessOf(answer);
    // A caller's `persist: false` binds the others.
    const persist = queries.every(({ options }) => options.persist !== false);
    const query = queries.find((candidate) => keepingOf(answer, freshness, candidate));
    if (!query) return undefined;
    const keeping = keepingOf(answer, freshness, query)!;

    const isVaryHidden = this.#host.isBrowser && !answer.url.startsWith(`${this.#host.origin}/`);
    const vary = isVaryHidden || query.asksToStore ? null : listOf(answer.headers['vary']);
    const headers = storedHeaders(answer.headers);
    return {
      key: query.key,
      variant: variantOf(query, vary),
      vary,
      headersDigest: query.headersDigest,
      labels,
      invalidated: false,
      answer: { ...answer, headers },
      freshness,
      keeping: keeping === 'disk' && !persist ? 'memory' : keeping,
      bytes:
        answer.bytes +
        JSON.stringify([headers, labels]).length +
        query.key.length +
        ENTRY_OVERHEAD_BYTES,
      epoch,
    };
  }

  /** Keeps an entry in the tiers that it may be in. */
  put(entry: Entry, replaced?: Entry): void {
    const { disk } = this;
    const isSaved =
      entry.keeping === 'disk' && disk?.fits(entry) && disk.writer.write(entry, !!replaced);
    if (replaced && !isSaved) this.#retire(replaced);
    this.#remember(
      disk && !isSaved && entry.keeping === 'disk' ? { ...entry, keeping: 'memory' } : entry,
    );
  }

  /** Removes an entry that is out of date, when nothing takes its place on disk. */
  #retire(entry: Entry): void {
    if (this.disk && entry.keeping === 'disk') return this.evict(entry.labels[0]);
    this.#memory.remove(entry);
    this.#showUsage();
  }

  #remember(entry: Entry): void {
    this.#memory.put(entry);
    this.#showUsage();
  }

  #showUsage(): void {
    untracked(() => this.#memoryBytes.set(this.#memory.bytes));
  }
}
