import type { CacheRecord } from './cache-record';
import { startingWith } from './database';
import { resultOf } from './idb-promises';

/** Gives the records of one of the keys that it was planned for. Call it while the transaction lasts. */
export type Reading = (key: string) => Promise<CacheRecord[]>;

/** Records that stand next to each other, and are read with one request. */
interface Run {
  readonly ids: string[];
  records?: Promise<CacheRecord[]>;
}

/** For fewer keys, listing the ids takes longer than it saves. */
const MIN_KEYS = 16;
/** Keeps the listing's cost in proportion to the batch, whatever else is stored. */
const IDS_PER_KEY = 3;
/** The first record of a run waits for the last, and records may be large. */
const MAX_RUN = 32;
const MAX_VARIANTS = 64;

/**
 * A request to IndexedDB costs more than a small record does, and the keys of a list tend to be
 * neighbours. So a large batch lists the ids in its range first. A missing key then needs no request,
 * and neighbours share one. No record is read that was not asked for.
 */
export async function planReads(store: IDBObjectStore, keys: string[]): Promise<Reading> {
  const readAlone: Reading = (key) => resultOf(store.getAll(startingWith(key), MAX_VARIANTS));
  if (keys.length < MIN_KEYS) return readAlone;

  keys.sort();
  const limit = keys.length * IDS_PER_KEY;
  const ids = (await resultOf(
    store.getAllKeys(startingWith(keys[0], keys.at(-1)), limit),
  )) as string[];
  const runs = toRuns(keys, ids);

  return async (key) => {
    if (ids.length === limit && ids[limit - 1] < `${key}\uffff`) return readAlone(key);
    const run = runs.get(key);
    if (!run) return [];
    run.records ??= resultOf(store.getAll(IDBKeyRange.bound(run.ids[0], run.ids.at(-1))));
    return (await run.records).filter((_, index) => run.ids[index].startsWith(key));
  };
}

/** The run of each key that has records. Both lists are sorted. */
function toRuns(keys: readonly string[], ids: readonly string[]): Map<string, Run> {
  const runs = new Map<string, Run>();
  let run: Run = { ids: [] };
  let next = 0;
  for (const key of keys) {
    const from = next;
    while (ids[next] < key) next++;
    if (next > from || run.ids.length >= MAX_RUN) run = { ids: [] };
    while (ids[next]?.startsWith(key)) {
      run.ids.push(ids[next++]);
      runs.set(key, run);
    }
  }
  return runs;
}
