import { Injectable, computed, inject, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { Host } from '../base/host';
import { PAGE } from '../base/page';
import { CONFIG, cacheSettings } from '../base/settings';
import type { Answer } from '../request/answer';
import type { PreparedRequest } from '../request/prepared-request';
import { BrowserCopies } from './browser-copies';
import { resourceKey, toCacheQuery, wantsCopy, type CacheQuery, type Lookup } from './cache-query';
import { CountedHeaders } from './counted-headers';
import { within } from './disk/deadline';
import { STORAGE_PATIENCE_MS } from './disk/disk-reader';
import { DiskTier } from './disk/disk-tier';
import { createEntry, selectEntry, type Entry } from './entry';
import {
  EVERYTHING,
  isTagLabel,
  survivorOf,
  urlLabel,
  withUrlsOf,
  type Invalidation,
} from './invalidation/invalidation';
import { InvalidationLog } from './invalidation/invalidation-log';
import { OtherTabs } from './invalidation/other-tabs';
import { MemoryTier } from './memory-tier';
import { reportsErrors, supersedes } from './http/storability';

/** Bounds an entry whose callers each bring a tag of their own. */
const MAX_LABELS = 256;
/** A larger Blob that is on disk takes only free memory, or a few photos would push out all JSON. */
const BULKY_BYTES = 256 * 1024;

/** Both tiers, and the invalidations that keep them and the other tabs right. */
@Injectable({ providedIn: 'root' })
export class HttpCache {
  readonly log = new InvalidationLog();
  /** What the app has invalidated, in this tab or another. */
  readonly invalidations = new Subject<Invalidation>();
  readonly disk: DiskTier | undefined;

  readonly #host = inject(Host);
  readonly #memory: MemoryTier;
  readonly #otherTabs = inject(OtherTabs);
  readonly #browserCopies = inject(BrowserCopies);
  readonly #settings = inject(CONFIG).cache;
  readonly #countedHeaders = new CountedHeaders(this.#settings?.ignoreHeaders);
  readonly #memoryBytes = signal(0);
  readonly #diskBytes = signal(0);

  readonly usage = computed(() => ({
    memoryBytes: this.#memoryBytes(),
    diskBytes: this.#diskBytes(),
  }));

  constructor() {
    const { memoryBytes, diskBytes } = cacheSettings(inject(CONFIG));
    this.#memory = new MemoryTier(memoryBytes);
    if (diskBytes && inject(PAGE))
      this.disk = new DiskTier(this.log, (bytes) => this.#diskBytes.set(bytes));
    this.#otherTabs.invalidations.subscribe((invalidation) => this.#hear(invalidation));
    this.#otherTabs.returns.subscribe(() => this.#distrustMemory());
  }

  /** The entries in memory, least recently used first. */
  get inMemory(): readonly Entry[] {
    return this.#memory.all;
  }

  /** How a user's request is told from others. `entrance` is the name of the one that it came through. */
  lookupFor(request: PreparedRequest, user: string | null, entrance = 'stack'): Lookup {
    if (request.httpHeaders)
      request = Object.assign({}, request, {
        headers: this.#countedHeaders.of(request, user),
      });
    const key = request.isRead ? resourceKey(request, user, entrance, this.#settings?.version) : '';
    const query = toCacheQuery(request, key, user !== null, entrance);
    return { user, key, headers: request.headers, query };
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

  /** What is left of an entry that was found at `epoch` by a reader with `labels`. */
  survivorOf(
    found: { entry: Entry; epoch: number } | undefined,
    labels: readonly string[],
  ): Entry | undefined {
    if (!found) return undefined;
    const entry = { ...found.entry, labels: [...new Set([...found.entry.labels, ...labels])] };
    return survivorOf(entry, this.log.since(found.epoch));
  }

  /** Notes a hit. From now on, the query's tags find the entry too. */
  use(entry: Entry, query: CacheQuery): void {
    const tags = newTags(entry, query);
    if (tags.length) return this.put({ ...entry, labels: [...entry.labels, ...tags] }, entry);
    this.#memory.touch(entry.key);
    if (entry.keeping === 'disk') this.disk?.writer.touch(entry);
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
    if (queries.some(wantsCopy) && reportsErrors(answer.body)) return undefined;

    const latest = selectEntry(this.#memory.variants(queries[0].key), queries[0]) ?? previous;
    // A later exchange has overtaken this one, or a passing fault would replace a good response.
    const latestTime = latest?.answer.requestTime ?? 0;
    if (latestTime > answer.requestTime && latestTime <= answer.responseTime) return undefined;
    if (latest && answer.status === 401) this.#distrust(latest, queries);
    if (latest && latest.answer.status < 500 && !supersedes(answer.status)) return undefined;

    const isVaryHidden = !this.#host.isLocal(answer.url);
    const entry = createEntry(answer, queries, labels, epoch, isVaryHidden);
    if (entry) this.put(entry, latest);
    else if (latest) this.#retire(latest);
    return entry;
  }

  /** Reaches both tiers, requests under way and other tabs. Never rejects, and never waits long. */
  async invalidate(invalidation: Invalidation): Promise<void> {
    // Another tab may have read the same URLs without the tag.
    const hasTags = invalidation.labels.some(isTagLabel);
    this.#otherTabs.tell(hasTags ? withUrlsOf(this.#memory.all, invalidation) : invalidation);
    const flushed = this.#announce(invalidation);
    // If storage is slower than that, the journal keeps the promise.
    if (flushed) await within(this.#host, STORAGE_PATIENCE_MS, flushed).catch(() => undefined);
  }

  /** Drops what is stored for a URL label. Nothing has changed on the server, so nobody is told. */
  evict(label: string): void {
    this.#apply({ labels: [label], prefixes: [], soft: false });
  }

  /** Carries out another tab's invalidation. Also on disk, where this tab may have stored a response since. */
  #hear(invalidation: Invalidation): void {
    // A response that this tab read with no tag may have one on disk, so the disk has to be asked again.
    if (invalidation.labels.some(isTagLabel)) {
      for (const entry of this.#memory.all)
        if (entry.keeping === 'disk' && this.disk && !entry.labels.some(isTagLabel))
          this.#memory.remove(entry);
    }
    this.#announce(invalidation);
  }

  #announce(invalidation: Invalidation): Promise<void> | undefined {
    const flushed = this.#apply(invalidation);
    this.#browserCopies.invalidate(invalidation);
    this.invalidations.next(invalidation);
    return flushed;
  }

  /** For a page that may have missed invalidations. Those have reached the disk, so it still holds. */
  #distrustMemory(): void {
    this.log.add(EVERYTHING, 0);
    this.#memory.invalidate(EVERYTHING);
    this.disk?.writer.forgetUnsaved();
    this.#showUsage();
    this.invalidations.next({ ...EVERYTHING, soft: true });
  }

  #apply(invalidation: Invalidation): Promise<void> | undefined {
    invalidation = this.disk?.writer.widen(invalidation) ?? invalidation;
    this.log.add(invalidation);
    this.#memory.invalidate(invalidation);
    this.#showUsage();
    return this.disk?.writer.invalidate(invalidation);
  }

  /** The entry as it stands for this query, or nothing if the query may not use it. */
  #usable(entry: Entry | undefined, query: CacheQuery): Entry | undefined {
    if (!entry) return undefined;
    const { ttl, mode } = query.options;
    if (entry.keeping === 'ttl-only' && !(ttl && query.hasOwnTtl) && mode !== 'cache-only')
      return undefined;
    if (this.#otherTabs.isWriting(entry.labels) || this.#otherTabs.isWriting(query.labels))
      entry = { ...entry, invalidated: true };
    const labels = newTags(entry, query);
    if (!labels.length) return entry;
    if (entry.labels.length > MAX_LABELS) return undefined;
    // Invalidating these tags did not find the entry. The log tells if that happened, but only for
    // the life of this page, so an entry from disk needs the server's word.
    const invalidated = entry.invalidated || entry.epoch === undefined;
    const left = survivorOf({ ...entry, labels, invalidated }, this.log.since(entry.epoch ?? 0));
    return left && { ...left, labels: entry.labels };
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

  /**
   * After a 401, a copy that would be shown before the server is asked is outdated. Otherwise a caller
   * that takes the first value would never meet the refusal, nor its interceptors renew the token.
   */
  #distrust({ labels, freshness, isOutdated }: Entry, queries: readonly CacheQuery[]): void {
    const isShownFirst =
      freshness.directives.has('stale-while-revalidate') ||
      queries.some(({ options }) => options.mode === 'auto' || options.staleWhileRevalidate);
    if (isShownFirst && !isOutdated)
      this.#apply({ labels: [labels[0]], prefixes: [], soft: false, outdates: { except: [] } });
  }

  /** Removes an entry that is out of date, when nothing takes its place on disk. */
  #retire(entry: Entry): void {
    if (this.disk && entry.keeping === 'disk') return this.evict(entry.labels[0]);
    this.#memory.remove(entry);
    this.#showUsage();
  }

  #remember(entry: Entry): void {
    const isBulky = entry.answer.body instanceof Blob && entry.bytes > BULKY_BYTES;
    this.#memory.put(entry, !(isBulky && this.disk && entry.keeping === 'disk'));
    this.#showUsage();
  }

  #showUsage(): void {
    untracked(() => this.#memoryBytes.set(this.#memory.bytes));
  }
}

function newTags(entry: Entry, query: CacheQuery): string[] {
  return query.labels.filter((label) => isTagLabel(label) && !entry.labels.includes(label));
}
