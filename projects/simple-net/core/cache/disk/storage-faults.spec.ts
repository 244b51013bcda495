import { deleteDB, openDB } from 'idb';
import { startApp, uniqueCacheName, type App } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { never, serve } from '../../../spec-support/server';
import {
  MapStore,
  journalKeys,
  removeStorageAfterAll,
  storedRecords,
  withDatabase,
} from '../../../spec-support/storage';
import { gate, nextTask, until } from '../../../spec-support/waiting';
import { CacheStore } from './cache-store';
import type { CacheRecord } from './cache-record';

const FRESH = control('max-age=600');
const refuse = (): never => {
  throw new DOMException('The operation is insecure.', 'SecurityError');
};
const storageErrors = ({ events }: App) => events.filter(({ type }) => type === 'storage-error');
const startWith = (store: CacheStore, skipWarmUp = false) =>
  startApp({ providers: [{ provide: CacheStore, useValue: store }], skipWarmUp });

async function expectMemoryOnly(app: App) {
  const { url } = serveCounter(FRESH);
  expect(await summary(app, url)).toBe('1 from network');
  expect(await summary(app, url)).toBe('1 from memory');
  await app.cache.invalidate({ url });
  expect(await summary(app, url)).toBe('2 from network');
  expect(storageErrors(app).length).toBeGreaterThan(0);
  expect(app.errors).toEqual([]);
}

async function expectPersistence(app: App) {
  const { url } = serveCounter(FRESH);
  expect(await summary(app, url)).toBe('1 from network');
  await app.saved();
  expect(await summary(await app.openTab({ skipWarmUp: false }), url)).toBe('1 from disk');
}

/** Moves the mock clock in small steps, letting promises settle in between. */
async function tick(ms: number) {
  for (let passed = 0; passed < ms; passed += 50) {
    await nextTask();
    jasmine.clock().tick(50);
  }
}

// Jasmine fails a spec on any unhandled rejection.
describe('storage trouble', () => {
  removeStorageAfterAll();
  afterEach(() => jasmine.clock().uninstall());

  for (const [what, get] of [
    ['is missing', () => undefined as never],
    ['throws when it is read', refuse],
  ] as const) {
    it(`leaves memory working when indexedDB ${what}, and persists once it is back`, async () => {
      const property = spyOnProperty(window, 'indexedDB').and.callFake(get);
      const app = await startApp();
      await expectMemoryOnly(app);
      property.and.callThrough();
      await expectPersistence(app);
    });
  }

  it('does without localStorage and BroadcastChannel', async () => {
    spyOnProperty(window, 'localStorage').and.callFake(refuse);
    spyOn(window, 'BroadcastChannel').and.callFake(refuse);
    const app = await startApp();
    await app.cache.clear();
    await expectPersistence(app);
  });

  for (const [what, fake] of [
    ['throws', refuse],
    ['rejects', async () => refuse()],
    ['hangs', () => new Promise<never>(() => undefined)],
  ] as const) {
    it(`leaves memory working when every method of the store ${what}`, async () => {
      const store = { read: fake, write: fake, touch: fake, invalidate: fake, usage: fake };
      await expectMemoryOnly(await startWith(store, true));
    });
  }

  it('asks the network within 500 ms of a hung read, and at once after that', async () => {
    const store = new MapStore();
    const read = spyOn(store, 'read').and.returnValue(new Promise(() => undefined));
    const app = await startWith(store);
    const { url } = serveCounter(FRESH);
    jasmine.clock().install();
    const first = summary(app, `${url}/1`);
    await tick(500);
    expect(await first).toBe('1 from network');
    expect(await summary(app, `${url}/2`)).toBe('2 from network');
    await tick(500);
    jasmine.clock().uninstall();
    read.and.callThrough();
    await expectPersistence(app);
  });

  it('lets a late disk hit answer while the network is slower still', async () => {
    const store = new MapStore();
    const { url, requests } = serve((_, count) =>
      count === 1 ? { json: 1, headers: FRESH } : never(),
    );
    let app = await startWith(store);
    await app.read(url);
    app = await app.reload();
    const disk = gate();
    spyOn(store, 'read').and.callFake((key) =>
      disk.opened.then(() => MapStore.prototype.read.call(store, key)),
    );
    const read = summary(app, url);
    await until(() => requests.length === 2);
    disk.open();
    expect(await read).toBe('1 from disk');
    await until(() => requests[1].aborted);
  });

  it('writes again after a write that never ends', async () => {
    const store = new MapStore();
    const app = await startWith(store);
    const write = spyOn(store, 'write').and.returnValue(new Promise(() => undefined));
    jasmine.clock().install();
    await app.read(serveCounter(FRESH).url);
    await tick(10_200);
    jasmine.clock().uninstall();
    expect(storageErrors(app).length).toBe(1);
    write.and.callThrough();
    await expectPersistence(app);
  });

  it('still writes when the store cannot note a use', async () => {
    const store = new MapStore();
    spyOn(store, 'touch').and.rejectWith(new Error('full'));
    const app = await startWith(store);
    const { url } = serveCounter(FRESH);
    await app.read(url);
    await app.saved();
    await app.read(url);
    await expectPersistence(app);
    expect(storageErrors(app).length).toBe(1);
  });

  it('opens the database again after an open that never answers', async () => {
    jasmine.clock().install();
    const silent = Object.setPrototypeOf(new EventTarget(), IDBOpenDBRequest.prototype);
    const open = spyOn(IDBFactory.prototype, 'open').and.returnValue(silent);
    const app = await startApp({ skipWarmUp: true });
    await tick(5200);
    jasmine.clock().uninstall();
    open.and.callThrough();
    await expectPersistence(app);
  });

  it('goes on while its open waits behind a blocked deletion', async () => {
    const name = uniqueCacheName();
    const stubborn = await openDB(name);
    const deleted = deleteDB(name);
    const app = await startApp({ config: { cache: { name } }, skipWarmUp: true });
    await expectMemoryOnly(app);
    stubborn.close();
    await deleted;
    await expectPersistence(app);
  });

  it('resumes after its connection was closed under it', async () => {
    const begin = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
    const app = await startApp();
    const connections = begin.calls.all().map(({ object }) => object as IDBDatabase);
    connections.find(({ name }) => name === app.name)!.close();
    await expectPersistence(app);
  });

  it('lets go at once when another tab deletes the database, and starts a new one', async () => {
    const app = await startApp();
    const blocked = jasmine.createSpy('blocked');
    await deleteDB(app.name, { blocked });
    expect(blocked).not.toHaveBeenCalled();
    await expectPersistence(app);
  });

  it('lets go at once when another tab upgrades the database', async () => {
    const app = await startApp();
    const blocked = jasmine.createSpy('blocked');
    (await openDB(app.name, 2, { blocked })).close();
    expect(blocked).not.toHaveBeenCalled();
    await expectMemoryOnly(app);
  });

  it('makes room when a full disk shows only as an aborted transaction', async () => {
    let app = await startApp();
    const { url } = serveCounter(FRESH);
    for (const name of 'abcd') await app.read(`${url}/${name}`);
    await app.saved();
    const capacity = app.cache.usage().diskBytes;
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...args) {
      const request = put.apply(this, args);
      if (this.name === 'totals' && args[0].bytes > capacity) this.transaction.abort();
      return request;
    });
    expect(await summary(app, `${url}/e`)).toBe('5 from network');
    app = await app.reload();
    expect(await summary(app, `${url}/e`)).toBe('5 from disk');
    expect(await summary(app, `${url}/d`)).toBe('4 from disk');
    expect(await summary(app, `${url}/a`)).toBe('6 from network');
  });

  it('persists a Blob, with its type, where IndexedDB refuses Blobs', async () => {
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...args) {
      if (args[0].value?.body instanceof Blob) refuse();
      return put.apply(this, args);
    });
    let app = await startApp();
    const { url } = serve({ body: 'picture', headers: { ...FRESH, 'content-type': 'image/png' } });
    await app.read(url, { responseType: 'blob' });
    app = await app.reload();
    const { source, body } = await app.read(url, { responseType: 'blob' });
    const blob = body as Blob;
    expect([source, blob.type, await blob.text()]).toEqual(['disk', 'image/png', 'picture']);
  });

  const withValue = (changes: object) => (record: CacheRecord) => ({
    ...record,
    value: { ...(record.value as object), ...changes },
  });
  for (const [what, damage] of Object.entries<(record: CacheRecord) => unknown>({
    'is null': () => null,
    'is text': () => 'text',
    'has no value': (record) => ({ ...record, value: undefined }),
    'has no labels': (record) => ({ ...record, labels: undefined }),
    'has no headers': withValue({ headers: null }),
    'has a number for a header': withValue({ headers: { etag: 1 } }),
    'has text for a time': withValue({ responseTime: 'noon' }),
    'has text for Vary': withValue({ vary: 'accept' }),
    'has no bytes for its Blob': withValue({ blobType: 'image/png' }),
    'is from a later release': withValue({ version: 3 }),
  })) {
    it(`replaces a record that ${what}`, async () => {
      let app = await startApp();
      const { url } = serveCounter(FRESH);
      await app.read(url);
      app = await app.reload();
      const [record] = await storedRecords(app.name);
      await withDatabase(app.name, (database) =>
        database.put('records', damage(record), record.key),
      );
      expect(await summary(app, url)).toBe('2 from network');
      expect(storageErrors(app).length).toBe(1);
      app = await app.reload();
      expect(await summary(app, url)).toBe('2 from disk');
    });
  }

  describe('around an invalidation', () => {
    let store: MapStore;
    let app: App;
    let url: string;
    beforeEach(async () => {
      store = new MapStore();
      app = await startWith(store);
      url = serveCounter(FRESH).url;
      await app.read(url);
      await app.saved();
    });

    it('hides the record in this tab and later ones until the store can remove it', async () => {
      const invalidate = spyOn(store, 'invalidate').and.rejectWith(new Error('busy'));
      await app.cache.invalidate({ url });
      expect(await summary(app, url)).toBe('2 from network');
      app = await app.reload();
      expect(await summary(app, url, { cache: { persist: false } })).toBe('3 from network');
      expect(store.records.size).toBe(1);

      invalidate.and.callThrough();
      app = await app.reload();
      expect(store.records.size).toBe(0);
      expect(journalKeys(app.name)).toEqual([]);
    });

    it('removes a record that cannot be marked, so that writing goes on', async () => {
      spyOn(store, 'invalidate').and.callFake(async (invalidation) =>
        invalidation.soft ? refuse() : MapStore.prototype.invalidate.call(store, invalidation),
      );
      await app.cache.invalidate({ url }, { soft: true });
      await app.saved();
      expect(store.records.size).toBe(0);
      await expectPersistence(app);
    });

    it('does not bring back a record whose replacement could not be written', async () => {
      spyOn(store, 'write').and.rejectWith(new Error('full'));
      await app.read(url, { cache: { mode: 'reload' } });
      app = await app.reload();
      expect(await summary(app, url)).toBe('3 from network');
    });

    for (const text of ['{"cut', '[1]', '[{"labels":[],"prefixes":[null]}]']) {
      it(`empties the store when the journal reads ${text}`, async () => {
        localStorage.setItem(`${app.name}:invalidations:0.5`, text);
        app = await app.reload();
        expect(store.records.size).toBe(0);
        expect(journalKeys(app.name)).toEqual([]);
      });
    }

    it('ignores a message on its channel that is no invalidation', async () => {
      const [sender, listener] = [0, 1].map(
        () => new BroadcastChannel(`${app.name}:invalidations`),
      );
      sender.postMessage({ labels: 'all' });
      await new Promise((resolve) => (listener.onmessage = resolve));
      for (const channel of [sender, listener]) channel.close();
      expect(await summary(app, url)).toBe('1 from memory');
    });
  });
});
