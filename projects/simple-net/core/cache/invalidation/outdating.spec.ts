import { firstValueFrom } from 'rxjs';
import { failure } from '../../../spec-support/app';
import { AUTO, DOWN, OLD_RULE, serveResource, startSignedIn } from '../../../spec-support/auto';
import {
  HOUR,
  control,
  nextInvalidation,
  put,
  serveCounter,
  summary,
} from '../../../spec-support/caching';
import { serve } from '../../../spec-support/server';
import { MapStore, removeStorageAfterAll, storedRecords } from '../../../spec-support/storage';
import { CacheStore } from '../disk/cache-store';
import { HttpCache } from '../http-cache';

describe('an entry that a write has outdated', () => {
  removeStorageAfterAll();

  for (const crossOrigin of [undefined, 'cors-with-preflight'] as const) {
    for (const [name, rule] of Object.entries({ auto: AUTO, 'the old rule': OLD_RULE })) {
      it(`costs a 304 on ${crossOrigin ? 'another' : 'this'} origin, under ${name}, also after a reload`, async () => {
        let app = await startSignedIn(rule);
        const route = serveResource(1, control('no-cache'), { crossOrigin });
        await app.get(route.url);
        for (const reloads of [false, true]) {
          await app.saved();
          await app.put(serve({}).url);
          if (reloads) app = await app.reload();
          expect(await app.get(route.url)).toBe(1);
        }
        expect(route.statuses).toEqual([200, 304, 304]);
      });
    }

    it(`is not confirmed by a recent date on ${crossOrigin ? 'another' : 'this'} origin`, async () => {
      const app = await startSignedIn();
      const headers = { ...control('no-cache'), 'last-modified': new Date().toUTCString() };
      const { url } = serve(
        (request, count) =>
          request.headers['if-modified-since']
            ? { status: 304, headers }
            : { json: count, headers },
        { crossOrigin },
      );
      await app.get(url);
      await app.put(serve({}).url);
      expect(await app.get(url)).toBe(2);
    });
  }

  it('is a miss without auto or a staleIfError of its own', async () => {
    let app = await startSignedIn(null);
    const route = serveCounter(
      control('max-age=3600, stale-if-error=3600, stale-while-revalidate=3600'),
    );
    await app.read(route.url);
    await app.saved();
    await put(app, route.url);
    route.instead = DOWN;
    for (const reloads of [false, true]) {
      if (reloads) app = await app.reload();
      for (const cache of [
        {},
        OLD_RULE.cache,
        { mode: 'network-first' },
        { mode: 'cache-only' },
      ] as const)
        await failure(firstValueFrom(app.queue.add({ url: route.url, cache })));
      for (const cache of [AUTO.cache, { staleIfError: HOUR }])
        expect(await firstValueFrom(app.queue.get(route.url, { cache }))).toBe(1);
    }
  });

  it('stays one after a soft invalidation, and if it had not been saved yet', async () => {
    let app = await startSignedIn(null);
    const { url } = serveCounter(control('max-age=3600'));
    const { writer } = app.injector.get(HttpCache).disk!;
    const flush = spyOn(writer, 'flush').and.resolveTo();
    await app.read(url);
    await put(app, url);
    await app.cache.invalidate({ url }, { soft: true });
    flush.and.callThrough();
    for (const reloads of [false, true]) {
      if (reloads) app = await app.reload();
      expect((await failure(app.read(url, { cache: { mode: 'cache-only' } }))).kind).toBe(
        'cache-miss',
      );
    }
    expect((await storedRecords(app.name)).length).toBe(1);
  });

  it('is outdated in another tab too', async () => {
    const app = await startSignedIn(null);
    const tab = await app.openTab();
    const route = serveResource(1, control('max-age=3600'));
    await tab.read(route.url);
    await Promise.all([nextInvalidation(tab), put(app, route.url)]);
    route.value = 1;
    expect(await summary(tab, route.url)).toBe('1 from revalidated');
  });

  it("is removed if it is a DELETE's own URL", async () => {
    let app = await startSignedIn();
    const [row, list] = [serveResource('row'), serveResource('list')];
    for (const { url } of [row, list]) await app.get(url);
    await app.saved();
    await firstValueFrom(app.http.delete(row.url));
    row.instead = list.instead = DOWN;
    for (const reloads of [false, true]) {
      if (reloads) app = await app.reload();
      expect(await app.get(list.url)).toBe('list');
      await expectAsync(app.get(row.url)).toBeRejected();
    }
  });

  for (const status of [409, 412]) {
    it(`follows a ${status} too, and is kept if that refuses a DELETE`, async () => {
      const app = await startSignedIn(null);
      const route = serveResource(1, control('max-age=3600'));
      await app.read(route.url);
      route.instead = { status };
      await failure(app.queue.delete(route.url));
      route.instead = undefined;
      expect(await summary(app, route.url)).toBe('1 from revalidated');
    });
  }

  it('has a version on disk that an earlier release does not read, until it is confirmed', async () => {
    const app = await startSignedIn();
    const { url } = serveResource(1);
    const versions = async () =>
      (await app.saved(), await storedRecords(app.name)).map(
        ({ value }) => (value as { version: number }).version,
      );
    for (let round = 0; round < 2; round++) {
      await app.get(url);
      expect(await versions()).toEqual([1]);
      await app.put(serve({}).url);
      expect(await versions()).toEqual([2]);
    }
  });

  it("is removed from an app's own store, which knows no outdating", async () => {
    const store = new MapStore();
    const app = await startSignedIn(AUTO, {
      providers: [{ provide: CacheStore, useValue: store }],
    });
    await app.get(serveResource(1).url);
    await app.saved();
    expect(store.records.size).toBe(1);
    await app.put(serve({}).url);
    await app.saved();
    expect(store.records.size).toBe(0);
  });
});
