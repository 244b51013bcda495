import { selects, type CallView, type Entry, type HttpCache } from 'simple-net/core';
import { formatTag, tagsAmong } from '../wording';
import type { Reason } from './trace';
import type { WriteHistory } from './write-history';

const MAX_READS = 500;

interface Read {
  lookup: NonNullable<CallView['lookup']>;
  /** Those of its entry, or nothing if it was not stored. */
  labels: readonly string[] | undefined;
  /** The invalidation epoch when it ended. */
  epoch: number;
  /** When it ended, as from `Date.now()`. */
  time: number;
}

/** The last read of each URL. A miss is explained by what has changed since that one. */
export class ReadHistory {
  readonly #invalidations: HttpCache['log'];
  readonly #writes: WriteHistory;
  readonly #reads = new Map<string, Read>();

  constructor(invalidations: HttpCache['log'], writes: WriteHistory) {
    this.#writes = writes;
    this.#invalidations = invalidations;
  }

  noteRead(call: CallView, entry: Entry | undefined): void {
    const { epoch } = this.#invalidations;
    this.#reads.delete(nameOf(call));
    this.#reads.set(nameOf(call), {
      lookup: call.lookup!,
      labels: entry?.labels,
      epoch,
      time: Date.now(),
    });
    if (this.#reads.size > MAX_READS) this.#reads.delete(this.#reads.keys().next().value!);
  }

  whyMissed(call: CallView): Reason {
    const last = this.#reads.get(nameOf(call));
    const text = last
      ? (differenceOf(last.lookup, call.lookup!) ?? this.#whyGone(last))
      : nothingStored(call.lookup!);
    return { topic: 'missed', text };
  }

  whyOutdated({ answer, labels }: Entry): Reason {
    const write = this.#writes.lastSince(answer.requestTime, labels);
    const cause = write ?? 'a write in another tab or an earlier visit, or by a 401';
    return { topic: 'outdated', text: `The stored copy was outdated by ${cause}.` };
  }

  #whyGone({ labels, epoch, time }: Read): string {
    if (!labels) return 'The last response was not stored.';
    const invalidation = this.#invalidations
      .since(epoch)
      .filter((one) => !one.soft && selects(one, labels))
      .at(-1);
    if (!invalidation) return 'The stored copy has made room for others, or the disk was too slow.';
    if (invalidation.prefixes.includes('')) return 'The cache has been cleared.';
    const write = invalidation.outdates && this.#writes.lastSince(time, labels);
    if (write) return `The stored copy was removed by ${write}.`;
    const [tag] = tagsAmong(invalidation.labels.filter((label) => labels.includes(label)));
    return `An invalidation of ${tag ? formatTag(tag) : 'its URL'} dropped the stored copy.`;
  }
}

function nameOf({ request: { method, url, bodyDigest } }: CallView): string {
  return `${method} ${url} ${bodyDigest}`;
}

function nothingStored({ query }: Read['lookup']): string {
  // An ignored token is counted as 'any'.
  const names = Object.keys(query!.headers).filter((name) => query!.headers[name] !== 'any');
  const headers = names.length ? `, with the same ${names.join(', ')}` : '';
  return `Nothing is stored for this URL and user${headers}.`;
}

function differenceOf(last: Read['lookup'], next: Read['lookup']): string | undefined {
  if (last.user !== next.user) return 'The last read of this URL was another user’s.';
  const [before, now] = [last.query!.headers, next.query!.headers];
  const changed = Object.keys({ ...before, ...now }).filter((name) => before[name] !== now[name]);
  if (changed.length) {
    const hint = changed.includes('authorization') ? ', and set scope' : '';
    return (
      `The last read had another ${changed.join(', ')}. ` +
      `If that does not change the response, add it to cache.ignoreHeaders${hint}.`
    );
  }
  if (last.key === next.key) return undefined;
  return 'The last read differed in its responseType, credentials, HttpContext or entrance (RequestQueue or HttpClient).';
}
