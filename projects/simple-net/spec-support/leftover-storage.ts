// An app that is destroyed still finishes what it was storing. Were that to reach IndexedDB during
// a later spec, that spec's spies would count it, and its faults would be spent on it.
import type { CacheStore } from '../src/public-api';
import { nextTask, until } from './waiting';

const NOWHERE: CacheStore = {
  read: async () => [],
  write: async () => undefined,
  touch: async () => undefined,
  invalidate: async () => undefined,
  usage: async () => 0,
};

/** Ends a store's use of IndexedDB, whatever timers its app has left. */
export const retire = (store: CacheStore) => void Object.assign(store, NOWHERE);

const underWay = new Set<EventTarget>();

function track<T extends EventTarget>(work: T, ...endings: string[]) {
  underWay.add(work);
  for (const ending of endings) work.addEventListener(ending, () => underWay.delete(work));
  return work;
}

const { open } = IDBFactory.prototype;
IDBFactory.prototype.open = function (...given) {
  return track(open.apply(this, given), 'success', 'error');
};
const { transaction } = IDBDatabase.prototype;
IDBDatabase.prototype.transaction = function (...given: Parameters<typeof transaction>) {
  return track(transaction.apply(this, given), 'complete', 'abort');
};

/** Waits for the opens and transactions that are under way, and for those that follow from them. */
export async function storageIdle() {
  await nextTask();
  try {
    await until(() => !underWay.size);
  } finally {
    // One that hangs fails its own spec only.
    underWay.clear();
  }
}
