import { startApp, type App } from '../../../spec-support/app';
import { serve } from '../../../spec-support/server';
import { MapStore, removeStorageAfterAll, storedRecords } from '../../../spec-support/storage';
import { CacheStore } from './cache-store';

describe('a large Blob on disk', () => {
  removeStorageAfterAll();
  const text = 'picture '.repeat(40_000);
  const bodyOf = (record) => record.value.body;

  async function store(app: App) {
    const headers = { 'cache-control': 'max-age=600', 'content-type': 'image/png' };
    const { url } = serve({ body: text, headers });
    await app.read(url, { responseType: 'blob' });
    await app.saved();
    return url;
  }

  async function readAfterReload(app: App, url: string) {
    const { source, body } = await (await app.reload()).read(url, { responseType: 'blob' });
    return [source, (body as Blob).type, (await (body as Blob).text()) === text];
  }

  it('is stored without its bytes being read', async () => {
    const app = await startApp();
    const read = spyOn(Blob.prototype, 'arrayBuffer').and.callThrough();
    const url = await store(app);
    // The specs' server reads its own copy of the body, which has no type.
    expect(read.calls.all().filter(({ object }) => (object as Blob).type)).toEqual([]);
    expect(await readAfterReload(app, url)).toEqual(['disk', 'image/png', true]);
  });

  it('is stored as bytes where IndexedDB refuses Blobs', async () => {
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...given) {
      if (given[0].value?.body instanceof Blob) throw new DOMException('No Blobs', 'UnknownError');
      return put.apply(this, given);
    });
    const app = await startApp();
    const url = await store(app);
    expect((await storedRecords(app.name)).map(bodyOf)).toEqual([jasmine.any(ArrayBuffer)]);
    // Each page load finds that out anew, and must not take it for a full disk.
    for (let load = 0; load < 2; load++) await store(await app.openTab());
    expect((await storedRecords(app.name)).length).toBe(3);
    expect(await readAfterReload(app, url)).toEqual(['disk', 'image/png', true]);
  });

  it('is downloaded again when its file is lost', async () => {
    const app = await startApp();
    const url = await store(app);
    const { arrayBuffer } = Blob.prototype;
    let isLost = true;
    spyOn(Blob.prototype, 'arrayBuffer').and.callFake(function (this: Blob) {
      if (!isLost) return arrayBuffer.call(this);
      isLost = false;
      return Promise.reject(new DOMException('Lost', 'NotFoundError'));
    });
    const { source } = await (await app.reload()).read(url, { responseType: 'blob' });
    expect(source).toBe('network');
  });

  it("reaches an app's own store as bytes", async () => {
    const own = new MapStore();
    await store(await startApp({ providers: [{ provide: CacheStore, useValue: own }] }));
    expect([...own.records.values()].map(bodyOf)).toEqual([jasmine.any(ArrayBuffer)]);
  });
});
