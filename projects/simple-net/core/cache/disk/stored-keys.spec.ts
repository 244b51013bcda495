import { failure, startApp, type App } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { never } from '../../../spec-support/server';
import { MapStore, removeStorageAfterAll, storedRecords } from '../../../spec-support/storage';
import { gate, nextTask, until } from '../../../spec-support/waiting';
import { CacheStore, type RequestOptions } from '../../../src/public-api';
import { IndexedDbStore } from './indexed-db-store';

const FRESH = control('max-age=600');
const COLD = { skipWarmUp: true };

const noteName = (app: App) => `${app.name}:stored-keys`;

function clearLocalStorage({ name }: App) {
  for (const key of Object.keys(localStorage))
    if (key.startsWith(name)) localStorage.removeItem(key);
}

/** Whether a request leaves while the store has yet to answer. */
async function leavesAtOnce(app: App, url: string, options?: RequestOptions) {
  const { open, opened } = gate<[]>();
  const store = app.injector.get(CacheStore);
  const [read, realFetch] = [store.read, window.fetch];
  let hasLeft = false;
  store.read = () => opened;
  window.fetch = () => ((hasLeft = true), never() as never);
  const request = app.queue.get(url, options).subscribe();
  await nextTask();
  request.unsubscribe();
  [store.read, window.fetch] = [read, realFetch];
  open([]);
  await nextTask();
  return hasLeft;
}

/** An app that has stored one fresh response. */
async function startWithEntry(options?: Parameters<typeof startApp>[0]) {
  const route = serveCounter(FRESH);
  const app = await startApp(options);
  await app.read(route.url);
  await app.saved();
  return { app, route, url: route.url };
}

describe('a read that is not on disk', () => {
  removeStorageAfterAll();

  for (const priority of ['immediate', 'high', 'normal', 'low'] as const) {
    it(`does not wait at ${priority} for a first visit's database`, async () => {
      spyOn(IDBFactory.prototype, 'open').and.returnValue({} as never);
      expect(await leavesAtOnce(await startApp(COLD), '/new', { priority })).toBeTrue();
    });
  }

  it('leaves at once after a reload, while one that is stored waits', async () => {
    const { app: former, url } = await startWithEntry();
    const app = await former.reload(COLD);
    expect(await leavesAtOnce(app, '/new')).toBeTrue();
    expect(await leavesAtOnce(app, url, { priority: 'high' })).toBeFalse();
  });

  it("leaves at once if only another user's is stored", async () => {
    const { app, url } = await startWithEntry({ config: { scope: () => 'ann' } });
    expect(await leavesAtOnce(await app.reload({ config: { scope: () => 'bo' } }), url)).toBeTrue();
  });

  it('waits once another tab has stored it', async () => {
    const { app, route, url } = await startWithEntry();
    const other = await app.openTab();
    expect(await leavesAtOnce(app, `${url}/more`)).toBeTrue();
    await other.read(`${url}/more`);
    await other.saved();
    expect(await summary(app, `${url}/more`)).toBe('2 from disk');
    expect(route.requests.length).toBe(2);
    expect(await leavesAtOnce(other, url)).toBeFalse();
  });

  it('waits for an entry that is on its way to disk and not in memory', async () => {
    const { url } = serveCounter(FRESH);
    const app = await startApp({ config: { cache: { memoryBytes: 1 } } });
    await app.read(url);
    expect(await leavesAtOnce(app, url)).toBeFalse();
  });

  it('waits while the browser is offline', async () => {
    spyOnProperty(navigator, 'onLine').and.returnValue(false);
    expect(await leavesAtOnce(await startApp(), '/new')).toBeFalse();
  });

  it('waits where no note can be kept', async () => {
    spyOn(Storage.prototype, 'setItem').and.throwError('full');
    expect(await leavesAtOnce(await startApp(), '/new', { priority: 'high' })).toBeFalse();
  });

  it("waits for an app's own store, which may hold anything", async () => {
    const app = await startApp({ providers: [{ provide: CacheStore, useValue: new MapStore() }] });
    expect(await leavesAtOnce(app, '/new', { priority: 'high' })).toBeFalse();
    expect(localStorage.getItem(noteName(app))).toBeNull();
  });

  describe('is known by a note that', () => {
    it('holds only digests, and none after clear()', async () => {
      const { app: former, url } = await startWithEntry();
      const app = await former.reload();
      await app.read(url);
      expect(localStorage.getItem(noteName(app))).toMatch(/^[\da-z]{6} $/);
      await app.cache.clear();
      await app.saved();
      expect(localStorage.getItem(noteName(app))).toBe('');
      expect(await leavesAtOnce(app, url)).toBeTrue();
    });

    it('forgets the oldest of more than 10 000 keys', async () => {
      const { app, url } = await startWithEntry();
      localStorage.setItem(noteName(app), `oldest ${'others '.repeat(9_999)}`);
      await app.read(`${url}/more`);
      await app.saved();
      expect(localStorage.getItem(noteName(app))!.replaceAll('others ', '').length).toBe(7);
      expect(localStorage.getItem(noteName(app))!.length).toBe(70_000);
      expect(await leavesAtOnce(await app.reload(), `${url}/more`)).toBeFalse();
    });

    it("is made from an earlier release's database, for which all reads wait until then", async () => {
      const { app: former, url } = await startWithEntry();
      localStorage.removeItem(noteName(former));
      const { open, opened } = gate();
      const { keys } = IndexedDbStore.prototype;
      spyOn(IndexedDbStore.prototype, 'keys').and.callFake(function (this: IndexedDbStore) {
        return opened.then(() => keys.call(this));
      });
      const app = await former.openTab(COLD);
      expect(await leavesAtOnce(app, '/new')).toBeFalse();
      open();
      await app.saved();
      expect(await leavesAtOnce(app, '/new')).toBeTrue();
      expect(await leavesAtOnce(app, url)).toBeFalse();
    });

    it('is not begun anew when localStorage is cleared, but made again at the next start', async () => {
      const { app: former, url } = await startWithEntry();
      const other = await former.openTab();
      clearLocalStorage(former);
      await other.read(`${url}/more`);
      await other.saved();
      expect(await leavesAtOnce(other, url)).toBeFalse();

      const app = await former.reload();
      expect(await leavesAtOnce(app, '/new')).toBeTrue();
      expect(await leavesAtOnce(app, url)).toBeFalse();
      expect(await leavesAtOnce(app, `${url}/more`)).toBeFalse();
    });
  });

  for (const [cause, mislead] of [
    ['localStorage was cleared', clearLocalStorage],
    [
      'a tab of an earlier release stored it',
      (app: App) => localStorage.setItem(noteName(app), ''),
    ],
  ] as const) {
    describe(`but is there after all, because ${cause},`, () => {
      /** The disk answers only when the network has ended its attempt. */
      async function startMisled(cache: RequestOptions['cache']) {
        const route = serveCounter();
        const former = await startApp({ config: { retry: false } });
        await former.read(route.url, { cache });
        await former.saved();
        expect((await storedRecords(former.name)).length).toBe(1);
        mislead(former);
        const app = await former.openTab(COLD);
        const store = app.injector.get(IndexedDbStore);
        const read = store.read.bind(store);
        const hasEnded = () => app.queue.stats().sent && !app.queue.stats().running;
        spyOn(store, 'read').and.callFake((key) => until(hasEnded).then(() => read(key)));
        // On a busy machine, the reader's patience with storage must not run out meanwhile.
        jasmine.clock().install();
        return { app, route };
      }
      afterEach(() => jasmine.clock().uninstall());

      it('stands in for a failure that comes before the disk has answered', async () => {
        const cache = { mode: 'auto' } as const;
        const { app, route } = await startMisled(cache);
        route.instead = { fault: 'reset' };
        expect(await summary(app, route.url, { cache })).toBe('1 from disk, stale');
      });

      it('stands in for such a 503, where staleIfError allows it', async () => {
        const cache = { staleIfError: 60_000 };
        const { app, route } = await startMisled(cache);
        route.instead = { status: 503 };
        expect(await summary(app, route.url, { cache })).toBe('1 from disk, stale');
      });

      it('is removed by such a 404', async () => {
        const cache = { mode: 'auto' } as const;
        const { app, route } = await startMisled(cache);
        route.instead = { status: 404 };
        expect((await failure(app.read(route.url, { cache }))).status).toBe(404);
        await app.saved();
        expect(await storedRecords(app.name)).toEqual([]);
      });

      for (const mode of [undefined, 'cache-only'] as const) {
        it(`answers before the network, and is then known (${mode ?? 'default mode'})`, async () => {
          const { app: former, url } = await startWithEntry();
          mislead(former);
          const send = spyOn(window, 'fetch').and.callFake(never as never);
          const app = await former.openTab(COLD);
          expect(await summary(app, url, { cache: { mode } })).toBe('1 from disk');
          expect(send.calls.count()).toBe(mode ? 0 : 1);
          expect(await leavesAtOnce(await app.reload(), url)).toBeFalse();
        });
      }

      it('asks again if the disk answers first, with a body that is too old for the app', async () => {
        const { app: former, url } = await startWithEntry();
        mislead(former);
        const send = spyOn(window, 'fetch').and.callFake(() => {
          send.and.callThrough();
          return never() as never;
        });
        const app = await former.openTab(COLD);
        const parse = (body: unknown) => {
          if (body === 1) throw new Error('the former schema');
          return body;
        };
        expect(await summary(app, url, { parse })).toBe('2 from network');
      });
    });
  }

  it('still gets its failure if storage hangs', async () => {
    spyOn(IndexedDbStore.prototype, 'read').and.callFake(never as never);
    const route = serveCounter();
    route.instead = { status: 404 };
    expect((await failure((await startApp()).read(route.url))).status).toBe(404);
  });
});
