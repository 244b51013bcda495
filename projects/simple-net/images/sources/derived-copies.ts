import { Injectable, inject } from '@angular/core';
import {
  Activity,
  HttpCache,
  decide,
  isSuccess,
  maskUrl,
  staysLocal,
  type CacheQuery,
  type CallHandle,
  type DiskClient,
  type Entry,
  type NetResponse,
  type PreparedRequest,
  type Priority,
} from 'simple-net/core';

/** Kept among a copy's headers, where a reader of the stored format that does not know it ignores it. */
const NOTE_HEADER = 'simple-net-note';

/** A copy that the cache holds, and the tier that it was found in. */
export interface FoundCopy {
  readonly entry: Entry;
  readonly source: 'memory' | 'disk';
}

/** A search of the disk that is under way. It is steered like a call. */
export type CopySearch = Pick<CallHandle, 'setPriority' | 'leave'>;

/**
 * Keeps what a client has made from a response, so that the work need not be done again. A copy is
 * stored under its original's key plus a name. It has the original's user, freshness, tiers and
 * labels, so whatever ends the original's life ends the copy's too.
 *
 * In every method, `query` is the original's, from `PipelineView.queryFor`.
 */
@Injectable({ providedIn: 'root' })
export class DerivedCopies {
  readonly #cache = inject(HttpCache);
  readonly #activity = inject(Activity);
  /** Counts down, so that a hit's events are never taken for those of a request. */
  #lastId = 0;

  /**
   * Looks for a copy of any age, in memory and then on disk. `onEnd` is called once, and before this
   * returns unless the disk has to be read. A disk that is slow to answer counts as a miss. The empty
   * name finds the original.
   */
  find(
    query: CacheQuery,
    name: string,
    priority: Priority,
    onEnd: (copy: FoundCopy | undefined) => void,
  ): CopySearch | undefined {
    const cache = this.#cache;
    const own = copyQuery(query, name);
    const inMemory = cache.peek(own);
    const { disk } = cache;
    if (inMemory || !disk) return void onEnd(inMemory && { entry: inMemory, source: 'memory' });
    if (!disk.maySaveDownload(own) && !staysLocal(query)) {
      // Should there be a copy after all, it can still stand in for a download that fails.
      const keep = (entries: readonly Entry[]): void => void cache.adopt(entries, own);
      disk.reader.read(own.key, { onSlow: () => undefined, onEntries: keep }, priority);
      return void onEnd(undefined);
    }

    let isOpen = true;
    const leave = (): void => {
      isOpen = false;
      read.leave(client);
    };
    const end = (entries: readonly Entry[]): void => {
      if (!isOpen) return;
      leave();
      const entry = cache.adopt(entries, own);
      onEnd(entry && { entry, source: 'disk' });
    };
    const client: DiskClient = { onSlow: () => end([]), onEntries: end };
    const read = disk.reader.read(own.key, client, priority);
    return { leave, setPriority: (next) => void (isOpen && read.join(client, next)) };
  }

  /** Whether a copy answers without a word from the server. */
  isUsable({ entry }: FoundCopy, query: CacheQuery): boolean {
    const verdict = decide(entry, query, Date.now());
    return verdict === 'fresh' || verdict === 'stale';
  }

  /**
   * Whether a copy, or an original, may be shown because the server has given no answer. Its lifetime
   * does not matter: a picture that may have changed is better than the error image.
   */
  mayStandIn({ entry }: FoundCopy, { options }: CacheQuery): boolean {
    const isForbidden = options.mode === 'reload' || options.staleIfError === 0;
    return !isForbidden && !entry.isOutdated && isSuccess(entry.answer.status);
  }

  /** The stale copy, if it was made from the very original that `response` takes from the cache. */
  confirmedBy(
    query: CacheQuery,
    name: string,
    { source, headers }: NetResponse,
  ): Entry | undefined {
    const entry = this.#cache.peek(copyQuery(query, name));
    // Another origin may hide its ETag. A date proves as much only if the server has just gone by it.
    // After a write it proves nothing, since both versions may be of the same second.
    const goesByDate = source === 'revalidated' && !headers.has('etag') && !entry?.isOutdated;
    const header = goesByDate ? 'last-modified' : 'etag';
    const validator = entry?.answer.headers[header];
    return source !== 'network' && validator && validator === headers.get(header)
      ? entry
      : undefined;
  }

  /** Notes a hit: for the order of eviction, and in the queue's statistics and events. */
  use({ entry, source }: FoundCopy, query: CacheQuery, request: PreparedRequest): void {
    const activity = this.#activity;
    const { status, bytes } = entry.answer;
    this.#cache.use(entry, { ...query, key: entry.key });
    activity.count(source === 'disk' ? 'diskHits' : 'memoryHits');
    activity.count('cachedBytes', bytes);
    if (!activity.events.observed) return;

    const stale = decide(entry, query, Date.now()) !== 'fresh';
    const about = {
      id: --this.#lastId,
      time: Date.now(),
      method: request.method,
      url: maskUrl(request.url),
      priority: request.options.priority ?? 'low',
    };
    activity.events.next({ ...about, type: 'added' });
    activity.events.next({ ...about, type: 'delivered', source, stale, status, bytes });
    activity.events.next({ ...about, type: 'completed' });
  }

  /**
   * Stores a copy, with a short `note` that `noteOf` gives back. It is not stored if its original has
   * been invalidated since `epoch`, when the work began, or if it is larger than its original.
   */
  put(original: Entry, name: string, body: Blob, note: string, epoch: number): void {
    const { key, answer, labels, bytes } = original;
    if (body.size > answer.bytes || this.#cache.log.selectedSince(epoch, labels)) return;
    const headers = { ...answer.headers, [NOTE_HEADER]: note };
    this.#cache.put({
      ...original,
      key: key + name,
      answer: { ...answer, headers, body, bytes: body.size },
      bytes: bytes - answer.bytes + body.size,
    });
  }
}

export function noteOf(copy: Entry): string | undefined {
  return copy.answer.headers[NOTE_HEADER];
}

function copyQuery(query: CacheQuery, name: string): CacheQuery {
  return { ...query, key: query.key + name };
}
