import type { CallTrace, CallView, PrefetchFate } from 'simple-net/core';
import { formatUrl } from '../wording';
import type { Reason } from './trace';

const MAX_PREFETCHES = 500;

/** Each follows "It" or "The prefetch". */
const FATES: Record<Exclude<PrefetchFate, 'taken'>, string> = {
  needless: 'was not needed, since the stored copy was fresh',
  failed: 'failed',
  expired: 'was not taken within 30 s',
  'left-view': 'was dropped when its link left view or changed, or the touch became a scroll',
  write: 'was dropped, since a write may have changed the answer',
  invalidation: 'was dropped by an invalidation',
  user: 'was made for another user',
  'no-room': 'made room for newer ones',
  overtaken: 'had not left yet when its read came',
  declined:
    'was declined by a read that wants the server’s own word, or its text in another charset',
};

const UNUSED: Reason = { topic: 'prefetch', text: 'No read has taken it so far.' };
const USED: Reason = { topic: 'prefetch used', text: 'It has answered a read.' };
const TAKEN: Reason = { topic: 'prefetched', text: 'It took the answer of a prefetch.' };

interface Prefetch {
  readonly call: CallView;
  hasLeft?: boolean;
  /** Tells its answer from others, also once that is a stored copy. */
  requestTime?: number;
  fate?: PrefetchFate;
  readerId?: number;
  /** A read has come for it since it ended, so later ones did not expect it. */
  isSpent?: boolean;
}

/** Follows prefetches and the reads of their URLs, and says of both what came of it. */
export class PrefetchHistory {
  readonly #say: (callId: number, reason: Reason) => void;
  readonly #prefetches = new Map<number, Prefetch>();

  /** `say` replaces what has been said of that call. */
  constructor(say: (callId: number, reason: Reason) => void) {
    this.#say = say;
  }

  notePrefetch({ call, step, answer, because }: CallTrace): void {
    if (step.type === 'added') {
      this.#prefetches.set(call.id, { call });
      if (this.#prefetches.size > MAX_PREFETCHES)
        this.#prefetches.delete(this.#prefetches.keys().next().value!);
      this.#say(call.id, UNUSED);
    }
    const prefetch = this.#prefetches.get(call.id);
    if (!prefetch) return;
    if (step.type === 'sent') prefetch.hasLeft = true;
    if (step.type === 'delivered' && !step.stale && prefetch.hasLeft)
      prefetch.requestTime = answer?.requestTime;
    // The read that has joined it asks the server by itself.
    if (prefetch.fate === 'taken' && (step.type === 'failed' || because))
      this.noteEnd({ id: call.id, fate: 'failed', readerId: prefetch.readerId });
  }

  noteEnd({ id, fate, readerId }: { id: number; fate: PrefetchFate; readerId?: number }): void {
    const prefetch = this.#prefetches.get(id);
    if (!prefetch) return;
    Object.assign(prefetch, { fate, readerId, isSpent: !!readerId || fate === 'needless' });
    const topic = prefetch.hasLeft ? 'prefetch wasted' : 'prefetch not sent';
    this.#say(id, fate === 'taken' ? USED : { topic, text: `It ${FATES[fate]}.` });
    if (readerId) this.#say(readerId, fate === 'taken' ? TAKEN : notTaken(FATES[fate]));
  }

  /** For a read of which nothing has been said yet. */
  noteRead({ call, step, answer }: CallTrace, hasLeft: boolean): void {
    const isHit = step.type === 'delivered' && !step.stale && !hasLeft;
    const isResult =
      step.type === 'delivered' ? !step.stale : /^(completed|failed)$/.test(step.type);
    if (!isHit && !(hasLeft && isResult)) return;
    const earlier = [...this.#prefetches.values()]
      .filter((prefetch) => prefetch.call.id < call.id && !prefetch.isSpent)
      .reverse();
    // An interceptor may have sent it elsewhere, as it has the prefetch.
    const urls = [call.request.url, (answer ?? call.found?.entry.answer)?.url];
    const same = earlier.find((prefetch) => urls.includes(prefetch.call.request.url));
    if (!isHit) return this.#explain(call, same, earlier);
    // One that was dropped has still served, if the cache has kept its answer fresh.
    if (same?.requestTime && same.requestTime === answer?.requestTime)
      this.noteEnd({ id: same.call.id, fate: 'taken', readerId: call.id });
  }

  #explain(reader: CallView, same: Prefetch | undefined, earlier: Prefetch[]): void {
    if (same?.fate && same.fate !== 'taken') {
      same.isSpent = true;
      return this.#say(reader.id, notTaken(FATES[same.fate]));
    }
    if (same) return this.#say(reader.id, notTaken(differenceOf(same.call, reader)));
    const pathOf = ({ request }: CallView): string => request.url.split('?')[0];
    const alike = earlier.find(({ call, fate }) => !fate && pathOf(call) === pathOf(reader));
    if (alike) this.#say(reader.id, notTaken(`asked for ${formatUrl(alike.call.request.url)}`));
  }
}

function notTaken(why: string): Reason {
  return { topic: 'not prefetched', text: `The prefetch ${why}.` };
}

function differenceOf(prefetch: CallView, reader: CallView): string {
  const [isAfter, isReaderAfter] = [prefetch, reader].map(
    ({ entrance }) => entrance.transport?.name === 'interceptor',
  );
  if (isReaderAfter && !isAfter)
    return 'serves HttpClient only if simpleNetInterceptor is the last interceptor';
  const [made, asked] = [prefetch.request, reader.request];
  if (made.responseType !== asked.responseType) return `asked for ${made.responseType}`;
  if (made.method !== asked.method || made.bodyDigest !== asked.bodyDigest)
    return 'had another method or body';

  // The queue's reads are seen before the interceptors, and lack the headers that those add.
  const [before, now] = [prefetch.lookup?.headers ?? {}, reader.lookup?.headers ?? {}];
  const names = Object.keys(isAfter === isReaderAfter ? { ...before, ...now } : now);
  const changed = names.filter((name) => before[name] !== now[name]);
  return changed.length
    ? `had another ${changed.join(', ')}. Give both the same, or add it to cache.ignoreHeaders`
    : 'differed in its credentials or HttpContext, or in a header that an interceptor sets anew each time';
}
