import fc from 'fast-check';
import { startApp } from '../../../spec-support/app';
import { removeStorageAfterAll } from '../../../spec-support/storage';
import { CacheStore } from './cache-store';
import type { CacheRecord } from './cache-record';
import { EVERYTHING } from '../invalidation/invalidation';

const keyOf = (n: number) => `/items/${n}\n`;
const range = (length: number) => Array.from({ length }, (_, n) => n);
const recordsOf = (n: number, variants = 1): CacheRecord[] =>
  range(variants).map((index) => ({
    key: keyOf(n),
    variant: index ? `${index}`.repeat(64) : '',
    labels: [`url:/items/${n}`],
    bytes: 1,
    invalidated: false,
    value: [n, index],
  }));

describe('reads that are made together', () => {
  let store: CacheStore;
  let getAll: jasmine.Spy;
  const read = (numbers: number[]) => Promise.all(numbers.map((n) => store.read(keyOf(n))));
  const recordsRead = () => getAll.calls.all().flatMap(({ returnValue }) => returnValue.result);
  removeStorageAfterAll();
  beforeEach(async () => {
    store = (await startApp()).injector.get(CacheStore);
    getAll = spyOn(IDBObjectStore.prototype, 'getAll').and.callThrough();
  });

  it('need no request for keys that are not stored', async () => {
    expect((await read(range(100))).flat()).toEqual([]);
    expect(getAll).not.toHaveBeenCalled();
  });

  it('share requests among neighbours', async () => {
    await store.write(range(100).flatMap((n) => recordsOf(n)));
    expect(await read(range(100))).toEqual(range(100).map((n) => recordsOf(n)));
    expect(getAll).toHaveBeenCalledTimes(4);
  });

  it('give each key all its records, and read no others, whatever lies between them', async () => {
    const variantCounts = fc.array(fc.nat(3), { minLength: 150, maxLength: 150 });
    const wanted = fc.array(fc.nat(149), { maxLength: 120, size: 'max' });
    await fc.assert(
      fc.asyncProperty(variantCounts, wanted, async (counts, numbers) => {
        await store.invalidate(EVERYTHING);
        await store.write(counts.flatMap((count, n) => recordsOf(n, count)));
        getAll.calls.reset();
        const expected = numbers.map((n) => recordsOf(n, counts[n]));
        expect(await read(numbers)).toEqual(expected);
        expect(recordsRead().filter(({ value }) => !numbers.includes(value[0]))).toEqual([]);
      }),
      { seed: 1, numRuns: 25 },
    );
  });
});
