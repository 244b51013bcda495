import { startApp, type App } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { serve } from '../../../spec-support/server';
import {
  MapStore,
  removeStorageAfterAll,
  storedBytes,
  storedRecords,
  withDatabase,
} from '../../../spec-support/storage';
import { CacheStore } from './cache-store';
import type { CacheRecord } from './cache-record';

const keyOf = (n: number) => `${n}`.padStart(64, '0');
const recordOf = (n: number, changes?: Partial<CacheRecord>): CacheRecord => ({
  key: keyOf(n),
  variant: '',
  labels: [`url:/${n}`],
  bytes: 100,
  invalidated: false,
  value: n,
  ...changes,
});
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
const agreeing = (bytes: number) => ({ records: bytes, ledger: bytes, totals: bytes });

describe('IndexedDbStore', () => {
  let app: App;
  let store: CacheStore;
  const values = async () => (await storedRecords(app.name)).map(({ value }) => value);
  const write = (numbers: number[]) => store.write(numbers.map((n) => recordOf(n)));
  removeStorageAfterAll();
  beforeEach(async () => {
    app = await startApp({ config: { cache: { diskBytes: 1000 } } });
    store = app.injector.get(CacheStore);
  });

  it("reads a key's variants and no others, and replaces by key and variant", async () => {
    const variant = 'f'.repeat(64);
    await store.write([recordOf(1), recordOf(1, { variant }), recordOf(2)]);
    await store.write([recordOf(1, { value: 'new', bytes: 50 })]);
    expect((await store.read(keyOf(1))).map(({ value }) => value)).toEqual(['new', 1]);
    expect(await store.usage()).toBe(250);
  });

  it('fills its budget, and then prunes the least recently used to 90%', async () => {
    await write(range(0, 10));
    expect(await store.usage()).toBe(1000);
    await store.touch([recordOf(0), recordOf(99)]);
    await write([10]);
    expect(await values()).toEqual([0, ...range(3, 11)]);
    expect(await storedBytes(app.name)).toEqual(agreeing(900));
  });

  it('prunes more records than it looks at in one go', async () => {
    await store.write(range(0, 500).map((n) => recordOf(n, { bytes: 2 })));
    await store.write([recordOf(500, { bytes: 898 })]);
    expect(await values()).toEqual([499, 500]);
  });

  it('holds one budget while two tabs write at once', async () => {
    const other = (await app.openTab()).injector.get(CacheStore);
    const usages = await Promise.all(
      range(0, 60).map(async (n) => {
        const tab = n % 2 ? store : other;
        await tab.write([recordOf(n % 40)]);
        return tab.usage();
      }),
    );
    expect(Math.max(...usages)).toBeLessThanOrEqual(1000);
    expect(await store.usage()).toBeGreaterThanOrEqual(900);
    expect(await storedBytes(app.name)).toEqual(agreeing(await store.usage()));
  });

  it('invalidates by label and prefix, counting a record that both select once', async () => {
    await write([1, 2, 3, 21]);
    await store.invalidate({ labels: ['url:/2'], prefixes: ['url:/2'], soft: false });
    await store.invalidate({ labels: ['url:/3'], prefixes: [], soft: true });
    expect(await storedRecords(app.name)).toEqual([
      recordOf(1),
      recordOf(3, { invalidated: true }),
    ]);
    expect(await storedBytes(app.name)).toEqual(agreeing(200));
  });

  it('changes nothing when a value cannot be cloned', async () => {
    await write(range(0, 8));
    const bad = recordOf(9, { value: new Proxy({}, {}) });
    await expectAsync(store.write([recordOf(8), bad])).toBeRejected();
    expect(await values()).toEqual(range(0, 8));
    expect(await storedBytes(app.name)).toEqual(agreeing(800));
  });

  it('is not emptied by a record that the disk will never take', async () => {
    await write([1, 2]);
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...args) {
      if (args[0].bytes === 500) throw new DOMException('full', 'QuotaExceededError');
      return put.apply(this, args);
    });
    await expectAsync(store.write([recordOf(3, { bytes: 500 })])).toBeRejected();
    expect(await values()).toEqual([1, 2]);
  });

  it('gets its budget back after the totals were damaged', async () => {
    await write([1, 2]);
    await withDatabase(app.name, (database) => database.put('totals', { bytes: NaN }, 0));
    for (const n of range(3, 20)) await write([n]);
    expect(await store.usage()).toBeGreaterThanOrEqual(900);
    expect(await store.usage()).toBeLessThanOrEqual(1000);
    expect(await storedBytes(app.name)).toEqual(agreeing(await store.usage()));
  });
});

describe('the two tiers', () => {
  /** The path is the size of the body. */
  const serveSizes = () =>
    serve(({ path }) => ({
      json: 'x'.repeat(parseInt(path.slice(1))),
      headers: control('max-age=600'),
    })).url;
  const sourceOf = async (app: App, url: string) => (await app.read(url)).source;
  removeStorageAfterAll();

  it('keeps the order of use across a reload, memory hits included', async () => {
    let app = await startApp({ config: { cache: { diskBytes: 38_000 } } });
    const url = `${serveSizes()}/10000?`;
    for (const name of 'abca') {
      await app.read(url + name);
      await app.saved();
    }
    app = await app.reload();
    await app.read(url + 'd');
    app = await app.reload();
    expect(await Promise.all([...'abcd'].map((name) => sourceOf(app, url + name)))).toEqual([
      'disk',
      'network',
      'disk',
      'disk',
    ]);
  });

  for (const [cache, source] of [
    [{ memoryBytes: 5000 }, 'disk'],
    [{ diskBytes: 5000 }, 'memory'],
  ] as const) {
    it(`lets an entry that is too big for ${Object.keys(cache)} skip that tier`, async () => {
      let app = await startApp({ config: { cache } });
      const url = serveSizes();
      await app.read(`${url}/10`);
      await app.read(`${url}/10000`);
      expect(await sourceOf(app, `${url}/10000`)).toBe(source);
      expect(await sourceOf(app, `${url}/10`)).toBe('memory');
      app = await app.reload();
      expect(await sourceOf(app, `${url}/10`)).toBe('disk');
    });
  }

  it('removes the old copy from disk when the new one is too big for it', async () => {
    const app = await startApp({ config: { cache: { diskBytes: 5000 } } });
    const route = serveCounter(control('max-age=600'));
    await app.read(route.url);
    await app.saved();
    route.instead = { json: 'x'.repeat(10_000), headers: control('max-age=600') };
    await app.read(route.url, { cache: { mode: 'reload' } });
    await app.saved();
    expect(await storedRecords(app.name)).toEqual([]);
    expect(await sourceOf(app, route.url)).toBe('memory');
  });

  it('opens no database with diskBytes: 0', async () => {
    const open = spyOn(IDBFactory.prototype, 'open').and.callThrough();
    const app = await startApp({ config: { cache: { diskBytes: 0 } } });
    const { url } = serveCounter(control('max-age=600'));
    await app.read(url);
    expect(await summary(app, url)).toBe('1 from memory');
    expect(open).not.toHaveBeenCalledWith(app.name, 1);
  });

  it('reads nothing but the totals at start-up, and shares a transaction among reads', async () => {
    let app = await startApp();
    const url = serveSizes();
    const readAll = () => Promise.all(range(1, 21).map((n) => sourceOf(app, `${url}/${n}`)));
    await readAll();
    await app.saved();
    app.close();

    const begin = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
    const stores = () =>
      begin.calls
        .all()
        .filter(({ object }) => (object as IDBDatabase).name === app.name)
        .map(({ args }) => `${args[0]}`);
    app = await app.openTab();
    expect(stores()).toEqual(['totals']);
    expect(app.cache.usage().diskBytes).toBeGreaterThan(0);
    expect(new Set(await readAll())).toEqual(new Set(['disk']));
    expect(stores().filter((names) => names.includes('records'))).toEqual(['records']);
  });

  it('writes behind delivery, and only the entry itself', async () => {
    const app = await startApp();
    const url = serveSizes();
    await app.read(`${url}/1`);
    await app.saved();
    const put = spyOn(IDBObjectStore.prototype, 'put').and.callThrough();
    const written = () =>
      put.calls
        .all()
        .map(({ object }) => object as IDBObjectStore)
        .filter(({ transaction }) => transaction.db.name === app.name)
        .map(({ name }) => name);
    await app.read(`${url}/2`);
    expect(written()).toEqual([]);
    await app.saved();
    expect(written()).toEqual(['records', 'ledger', 'totals']);
  });

  it("works with an app's own CacheStore, and then leaves IndexedDB alone", async () => {
    const open = spyOn(IDBFactory.prototype, 'open').and.callThrough();
    const store = new MapStore();
    let app = await startApp({ providers: [{ provide: CacheStore, useValue: store }] });
    const { url } = serveCounter(control('max-age=600'));
    await app.read(url, { tags: ['list'] });
    app = await app.reload();
    expect(await summary(app, url)).toBe('1 from disk');
    expect(app.cache.usage().diskBytes).toBe(await store.usage());
    await app.cache.invalidate({ tags: ['list'] }, { soft: true });
    app = await app.reload();
    expect(await summary(app, url)).toBe('2 from network');
    await app.cache.clear();
    await app.saved();
    expect(store.records.size).toBe(0);
    expect(open).not.toHaveBeenCalledWith(app.name, 1);
  });
});
