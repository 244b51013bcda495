import { lastValueFrom } from 'rxjs';
import { BACKENDS, failure, startApp, type App } from '../../../spec-support/app';
import {
  control,
  nextInvalidation,
  put,
  serveCounter,
  summary,
} from '../../../spec-support/caching';
import { never, serve } from '../../../spec-support/server';
import { MapStore, journalKeys, removeStorageAfterAll } from '../../../spec-support/storage';
import { gate, record, until } from '../../../spec-support/waiting';
import { CacheStore } from '../disk/cache-store';
import { EVERYTHING } from './invalidation';
import { InvalidationLog } from './invalidation-log';

const FOR_AN_HOUR = control('max-age=3600');
const STORED_ONLY = { cache: { mode: 'cache-only' } } as const;

const isStored = (app: App, url: string) =>
  app.read(url, STORED_ONLY).then(
    () => true,
    () => false,
  );

for (const backend of BACKENDS) {
  describe(`reads after writes, on ${backend}`, () => {
    let app: App;
    removeStorageAfterAll();
    beforeEach(async () => (app = await startApp({ backend })));

    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
      it(`asks the server after a ${method}`, async () => {
        const { url } = serveCounter(FOR_AN_HOUR);
        await app.read(url);
        await app.saved();
        await app.read(url, { method });
        expect(await summary(app, url)).toBe('3 from network');
      });
    }

    it('invalidates Location, Content-Location and tags, in both tiers and a second tab', async () => {
      const { url } = serveCounter(FOR_AN_HOUR);
      const urls = ['/created', '/content', '/tagged', '/other'].map((path) => url + path);
      const tab = await app.openTab();
      for (const reader of [app, tab]) {
        for (const url of urls)
          await reader.read(url, { tags: url.endsWith('tagged') ? ['list'] : [] });
        await reader.saved();
      }
      const write = serve({
        status: 201,
        headers: { location: urls[0], 'content-location': urls[1] },
      });
      await Promise.all([nextInvalidation(tab), put(app, write.url, { invalidates: ['list'] })]);
      for (const reader of [app, tab, await app.openTab()]) {
        const stored = await Promise.all(urls.map((url) => isStored(reader, url)));
        expect(stored).toEqual([false, false, false, true]);
      }
    });

    it('neither stores nor joins a slow GET that a PUT has overtaken', async () => {
      const reply = gate();
      let value = 'old';
      const { url, requests } = serve(async ({ method }, count) => {
        if (method === 'PUT') value = 'new';
        const json = value;
        if (count === 1) await reply.opened;
        return { json, headers: FOR_AN_HOUR };
      });
      const slow = summary(app, url);
      await until(() => requests.length);
      // Chromium holds a plain PUT for 20 s behind a GET of its URL. A conditional one goes by.
      await put(app, url, { headers: { 'If-Match': '*' } });
      const again = summary(app, url);
      reply.open();
      expect([await slow, await again]).toEqual(['old from network', 'new from network']);
      expect(await summary(app, url)).toBe('new from memory');
      app = await app.reload();
      expect(await summary(app, url)).toBe('new from disk');
    });

    it("does not store a GET that another tab's invalidation has overtaken", async () => {
      const reply = gate();
      const { url, requests } = serve(() =>
        reply.opened.then(() => ({ json: 1, headers: FOR_AN_HOUR })),
      );
      const tab = await app.openTab();
      const slow = tab.read(url);
      await until(() => requests.length);
      await Promise.all([nextInvalidation(tab), app.cache.invalidate({ url })]);
      reply.open();
      await slow;
      expect(await isStored(tab, url)).toBeFalse();
    });

    it('has invalidated by the time that the writer hears of its success', async () => {
      const { url } = serveCounter(FOR_AN_HOUR);
      await app.read(url);
      const read = await new Promise((resolve) =>
        app.queue.put(url, {}).subscribe(() => resolve(lastValueFrom(app.queue.get(url)))),
      );
      expect(read).toBe(3);
    });

    it('keeps the entry after a write that was refused', async () => {
      const route = serveCounter(FOR_AN_HOUR);
      await app.read(route.url);
      route.instead = { status: 422 };
      await failure(put(app, route.url));
      expect(await summary(app, route.url)).toBe('1 from memory');
    });

    it('invalidates after a write that redirects to an error', async () => {
      const route = serveCounter(FOR_AN_HOUR);
      await app.read(route.url);
      route.instead = { status: 303, headers: { location: serve({ status: 404 }).url } };
      await failure(app.queue.post(route.url, {}));
      expect(await isStored(app, route.url)).toBeFalse();
    });

    it('marks the entry stale after a write whose fate is unknown', async () => {
      for (const instead of [{ fault: 'reset' }, { status: 502 }, { status: 504 }] as const) {
        const route = serveCounter(FOR_AN_HOUR);
        await app.read(route.url);
        route.instead = instead;
        await failure(app.queue.post(route.url, {}));
        expect(await summary(app, route.url, STORED_ONLY)).toBe('1 from memory, stale');
      }
    });

    it('asks the server after a write whose page was left before the answer', async () => {
      const { url, requests } = serve(({ method }, count) =>
        method === 'GET' ? { json: count, headers: FOR_AN_HOUR } : never(),
      );
      await app.read(url);
      await app.saved();
      record(app.queue.put(url, {}));
      await until(() => requests.length === 2);
      // A page that is left does not destroy its app.
      dispatchEvent(new PageTransitionEvent('pagehide'));
      expect(await summary(await app.openTab(), url)).toBe('3 from network');
    });

    it('marks the entry stale after a write that was cancelled on its way', async () => {
      const { url, requests } = serve(({ method }) =>
        method === 'GET' ? { json: 1, headers: FOR_AN_HOUR } : never(),
      );
      await app.read(url);
      const write = record(app.queue.post(url, {}));
      await until(() => requests.length === 2);
      write.unsubscribe();
      expect(await summary(app, url, STORED_ONLY)).toBe('1 from memory, stale');
    });
  });
}

describe('ResponseCache.invalidate', () => {
  let app: App;
  removeStorageAfterAll();
  beforeEach(async () => (app = await startApp()));

  it('removes a prefix from both tiers and a second tab', async () => {
    const { url } = serveCounter(FOR_AN_HOUR);
    const urls = ['/items?page=1', '/items?page=2', '/users'].map((path) => url + path);
    const tab = await app.openTab();
    for (const reader of [app, tab]) {
      await Promise.all(urls.map((url) => reader.read(url)));
      await reader.saved();
    }
    await Promise.all([nextInvalidation(tab), app.cache.invalidate({ prefix: `${url}/items` })]);
    for (const reader of [app, tab, await app.openTab()]) {
      const stored = await Promise.all(urls.map((url) => isStored(reader, url)));
      expect(stored).toEqual([false, false, true]);
    }
  });

  it('removes one URL however it is written, in all its forms, before it returns', async () => {
    const { url } = serveCounter(FOR_AN_HOUR);
    await app.read(url, { params: { a: 1 } });
    await app.read(`${url}?a=1`, { responseType: 'text' });
    await app.read(`${url}?a=12`);
    await app.saved();
    app.cache.invalidate({ url: `${location.origin}${url}?a=1#top` });
    expect(await summary(app, `${url}?a=1`)).toBe('4 from network');
    expect(await summary(app, `${url}?a=1`, { responseType: 'text' })).toBe('5 from network');
    expect(await summary(app, `${url}?a=12`)).toBe('3 from memory');
  });

  it('keeps a softly invalidated response for a 304, across a reload', async () => {
    const route = serveCounter({ ...FOR_AN_HOUR, etag: '"a"' });
    await app.read(route.url);
    await app.saved();
    await app.cache.invalidate({ url: route.url }, { soft: true });
    app = await app.reload();
    route.instead = { status: 304 };
    expect(await summary(app, route.url)).toBe('1 from revalidated');
    expect(await summary(app, route.url)).toBe('1 from memory');
  });

  it('finds an entry by a tag that only a later reader gave', async () => {
    const { url } = serveCounter(FOR_AN_HOUR);
    await app.read(url);
    expect(await summary(app, url, { tags: ['list'] })).toBe('1 from memory');
    app = await app.reload();
    expect(await summary(app, url, { tags: ['list'] })).toBe('1 from disk');
    await app.cache.invalidate({ tags: ['list'] });
    expect(await summary(app, url)).toBe('2 from network');
  });

  for (const reloads of [false, true]) {
    it(`reaches a tagged reader of an entry stored without the tag${reloads ? ', after a reload' : ''}`, async () => {
      const { url } = serveCounter(FOR_AN_HOUR);
      await app.read(url);
      await app.cache.invalidate({ tags: ['list'] });
      if (reloads) app = await app.reload();
      expect(await summary(app, url, { tags: ['list'] })).toBe('2 from network');
    });
  }

  it('leaves no journal behind once the store has confirmed', async () => {
    app.cache.invalidate({ tags: ['list'] });
    expect(journalKeys(app.name).length).toBe(1);
    await app.saved();
    expect(journalKeys(app.name)).toEqual([]);
  });

  it('refuses to guess what to invalidate', async () => {
    const message = async (which: unknown) =>
      (await failure(app.cache.invalidate(which as object))).message;
    expect(await message({})).toContain('give a url, a prefix or tags');
    expect(await message({ prefix: '' })).toContain('give a url, a prefix or tags');
    expect(await message(undefined)).toContain('give a url, a prefix or tags');
    expect(await message({ tags: 'list' })).toContain('tags must be an array of strings');
  });
});

describe('InvalidationLog', () => {
  it('assumes the worst about a time that it has forgotten', () => {
    const log = new InvalidationLog();
    for (let i = 0; i < 2001; i++) log.add({ labels: [`tag:${i}`], prefixes: [], soft: false });
    expect(log.since(0)).toEqual([EVERYTHING]);
    expect(log.selectedSince(1, ['tag:0'])).toBeFalse();
    expect(log.selectedSince(1, ['tag:1'])).toBeTrue();
    expect(log.since(log.epoch)).toEqual([]);
  });
});

describe('a response that another tab saves before it hears of an invalidation', () => {
  removeStorageAfterAll();

  it('is not trusted by the tab that invalidated it', async () => {
    const store = new MapStore();
    const app = await startApp({ providers: [{ provide: CacheStore, useValue: store }] });
    const { url } = serveCounter(FOR_AN_HOUR);
    await app.read(url);
    await app.saved();
    const records = [...store.records.values()];
    const savedAt = Date.now();
    await until(() => Date.now() > savedAt);
    await app.cache.invalidate({ url });
    await store.write(records);
    expect(await summary(app, url)).toBe('2 from network');
  });
});

describe('a response fetched after an invalidation', () => {
  removeStorageAfterAll();

  it('is read from disk by the tab that invalidated it', async () => {
    const app = await startApp({ config: { cache: { memoryBytes: 0 } } });
    const { url } = serveCounter(FOR_AN_HOUR);
    await app.read(url);
    await app.cache.invalidate({ url });
    expect(await summary(app, url)).toBe('2 from network');
    await app.saved();
    expect(await summary(app, url)).toBe('2 from disk');
  });
});
