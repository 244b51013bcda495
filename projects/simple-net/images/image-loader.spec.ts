import type { HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { controlClock, failure, startApp, type App } from '../spec-support/app';
import {
  CACHED,
  IS_WEBKIT,
  UPRIGHT,
  pictureFile,
  quartersAt,
  servePicture,
  trackObjectUrls,
} from '../spec-support/pictures';
import { OTHER_ORIGIN, never, serve } from '../spec-support/server';
import { gate, record, until } from '../spec-support/waiting';
import { HttpCache } from '../core/cache/http-cache';
import { ImageLoader } from './image-loader';
import type { ImageOptions } from './image-options';
import { Scaler } from './decoding/scaler';

const LARGE = { width: 600, height: 400 };
const SMALL = { maxWidth: 60 };

describe('ImageLoader', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));
  const loader = () => app.injector.get(ImageLoader);
  const load = (url: string, options?: ImageOptions) => firstValueFrom(loader().load(url, options));

  it('emits a prefetched picture synchronously', async () => {
    const { url, requests } = await servePicture();
    expect(loader().isCached(url)).toBeFalse();
    await loader().prefetch([url, serve({ status: 404 }).url, '']);
    expect(loader().isCached(url)).toBeTrue();
    expect(record(loader().load(url)).values.map(({ source }) => source)).toEqual(['memory']);
    expect(requests.length).toBe(1);
  });

  it('counts a picture from memory as a hit', async () => {
    const { url } = await servePicture();
    await load(url);
    await load(url);
    const { memoryHits, cachedBytes, networkBytes } = app.queue.stats();
    expect([memoryHits, cachedBytes]).toEqual([1, networkBytes]);
  });

  it('is low priority, and aborts when the last caller leaves', async () => {
    const { url, requests } = serve(never);
    const callers = [
      record(loader().load(url)),
      record(loader().load(url)),
      record(loader().load(url, SMALL)),
    ];
    await until(() => app.events.some(({ type }) => type === 'coalesced') && requests.length);
    expect(app.events[0]).toEqual(jasmine.objectContaining({ priority: 'low' }));
    callers[0].unsubscribe();
    callers[2].unsubscribe();
    expect(app.queue.stats().running).toBe(1);
    callers[1].unsubscribe();
    await until(() => requests[0].aborted);
    expect(requests.length).toBe(1);
  });

  it('completes with no value after cancelAll', async () => {
    const caller = record(loader().load(serve(never).url, { tags: ['wall'] }));
    app.queue.cancelAll('wall');
    expect([caller.completed, caller.values]).toEqual([true, []]);
  });

  it('completes with no value after cancelAll, while it looks for its copy on disk', async () => {
    const { url, requests } = serve(never);
    const [caller, other] = ['wall', 'feed'].map((tag) =>
      record(loader().load(`${url}/${tag}`, { ...SMALL, tags: [tag] })),
    );
    app.queue.cancelAll('wall');
    await until(() => requests.length);
    expect([caller.completed, other.completed, requests[0].path]).toEqual([true, false, '/feed']);
  });

  it('does not delay stability while it waits', async () => {
    app.queue.stop();
    record(loader().load(serve(never).url));
    await until(() => app.queue.stats().waiting);
    await expectAsync(app.ref.whenStable()).toBeResolved();
  });

  it('revokes an object URL when it is both unused and evicted', async () => {
    const live = trackObjectUrls();
    app = await startApp({ config: { images: { memoryBytes: 25_000 } } });
    const { url } = await servePicture();
    const held = record(loader().load(`${url}?held`));
    await until(() => held.values.length);
    for (const name of 'abc') await load(`${url}?${name}`);
    expect([...'abc'].map((name) => loader().isCached(`${url}?${name}`))).toEqual([
      false,
      false,
      true,
    ]);
    expect(live.size).toBe(2);
    expect(await quartersAt(held.values[0].src)).toBe(UPRIGHT);
    held.unsubscribe();
    app.close();
    expect(live.size).toBe(0);
  });

  it('asks again for a picture with no cache headers after five minutes', async () => {
    const clock = controlClock();
    const { url, requests } = await servePicture({}, {});
    await load(url);
    clock.advance(240_000);
    expect(loader().isCached(url)).toBeTrue();
    clock.advance(61_000);
    await load(url);
    expect(requests.length).toBe(2);
  });

  for (const cacheControl of ['no-cache', 'max-age=0', 'no-store', 'private, max-age=600']) {
    it(`does not answer from memory for "${cacheControl}" with no scope`, async () => {
      const { url, requests } = await servePicture(LARGE, {
        'cache-control': cacheControl,
        etag: '"1"',
      });
      await load(url, SMALL);
      await load(url, SMALL);
      expect(requests.length).toBe(2);
    });
  }

  it('replaces the picture in memory after a reload', async () => {
    const bodies = [await pictureFile(), await pictureFile({ width: 30 })];
    const { url } = serve((_, count) => ({ body: bodies[count - 1], headers: CACHED }));
    await load(url);
    expect((await load(url, { cache: { mode: 'reload' } })).width).toBe(30);
    expect(await load(url)).toEqual(jasmine.objectContaining({ width: 30, source: 'memory' }));
  });

  it('downloads two signed URLs with one cache.key once', async () => {
    const { url, requests } = await servePicture();
    for (const signature of 'ab') await load(`${url}?${signature}`, { cache: { key: 'photo' } });
    expect(requests.length).toBe(1);
  });

  it('does not keep a picture that was invalidated on its way', async () => {
    const reply = gate();
    const body = await pictureFile(LARGE);
    const { url, requests } = serve(() => reply.opened.then(() => ({ body, headers: CACHED })));
    const first = load(url, SMALL);
    await until(() => requests.length);
    await app.cache.invalidate({ url });
    reply.open();
    await first;
    await load(url, SMALL);
    expect(requests.length).toBe(2);
  });

  describe('a scaled copy', () => {
    it('comes from disk without its original being read', async () => {
      const { url, requests } = await servePicture(LARGE);
      await load(url, SMALL);
      app = await app.reload();
      const read = spyOn(app.injector.get(HttpCache).disk!.reader, 'read').and.callThrough();
      const worker = spyOn(window, 'Worker');
      expect(await load(url, SMALL)).toEqual(
        jasmine.objectContaining({ width: 60, source: 'disk' }),
      );
      expect([read.calls.count(), worker.calls.count(), requests.length]).toEqual([1, 0, 1]);
      expect(app.events.slice(0, 2).map(({ type }) => type)).toEqual(['added', 'delivered']);
      expect((await load(url)).width).toBe(600);
    });

    for (const [kind, padding] of Object.entries({ short: 0, long: 300_000 })) {
      it(`leaves no object URL of its original behind (a ${kind} file)`, async () => {
        const file = await pictureFile({ format: 'jpeg', ...LARGE });
        const { url } = serve({ body: new Blob([file, new Uint8Array(padding)]), headers: CACHED });
        const live = trackObjectUrls();
        const { src, width } = await load(url, SMALL);
        expect([width, [...live]]).toEqual([60, [src]]);
      });
    }

    it('expires with its original, and is renewed by a 304', async () => {
      const clock = controlClock();
      const body = await pictureFile(LARGE);
      const headers = { ...CACHED, etag: '"1"' };
      const { url, requests } = serve((_, count) =>
        count > 1 ? { status: 304, headers } : { body, headers },
      );
      await load(url, SMALL);
      clock.advance(601_000);
      expect((await load(url, SMALL)).source).toBe('revalidated');
      app = await app.reload();
      expect([(await load(url, SMALL)).source, requests.length]).toEqual(['disk', 2]);
    });

    for (const validator of ['etag', 'last-modified']) {
      const version = (day: number) => ({
        ...CACHED,
        [validator]: validator === 'etag' ? `"${day}"` : new Date(2020, 0, day).toUTCString(),
      });

      it(`is not scaled again after a 304 (${validator})`, async () => {
        const clock = controlClock();
        const body = await pictureFile(LARGE);
        const headers = version(1);
        const { url } = serve((_, count) =>
          count > 1 ? { status: 304, headers } : { body, headers },
        );
        await load(url, SMALL);
        app = await app.reload();
        clock.advance(601_000);
        const scale = spyOn(Scaler.prototype, 'scale').and.callThrough();
        expect(await load(url, SMALL)).toEqual(
          jasmine.objectContaining({ width: 60, source: 'revalidated' }),
        );
        expect(loader().isCached(url)).toBeFalse();
        app = await app.reload();
        expect((await load(url, SMALL)).source).toBe('disk');
        expect(scale).not.toHaveBeenCalled();
      });

      it(`is made anew after a 304 for a later original (${validator})`, async () => {
        const clock = controlClock();
        const bodies = [await pictureFile(LARGE), await pictureFile({ width: 600, height: 600 })];
        const { url } = serve((_, count) =>
          count > 2
            ? { status: 304, headers: version(2) }
            : { body: bodies[count - 1], headers: version(count) },
        );
        await load(url, SMALL);
        await load(url, { cache: { mode: 'reload' } });
        clock.advance(601_000);
        expect(await load(url, SMALL)).toEqual(
          jasmine.objectContaining({ height: 60, source: 'revalidated' }),
        );
      });
    }

    it('stands in with no connection, although its original is gone', async () => {
      const clock = controlClock();
      app = await startApp({ config: { cache: { diskBytes: 50_000 } } });
      const body = new Blob([
        await pictureFile({ format: 'jpeg', ...LARGE }),
        new Uint8Array(60_000),
      ]);
      const { url } = serve((_, count) =>
        count > 1 ? { fault: 'reset' } : { body, headers: CACHED },
      );
      await load(url, SMALL);
      app = await app.reload();
      clock.advance(601_000);
      expect((await load(url, SMALL)).width).toBe(60);
    });

    it('goes with an invalidation of its tag', async () => {
      const { url, requests } = await servePicture(LARGE);
      await load(url, { ...SMALL, tags: ['avatar'] });
      app = await app.reload();
      await app.cache.invalidate({ tags: ['avatar'] });
      expect([(await load(url, SMALL)).source, requests.length]).toEqual(['network', 2]);
    });

    it('stays off the disk with persist: false', async () => {
      const { url } = await servePicture(LARGE);
      await load(url, { ...SMALL, cache: { persist: false } });
      app = await app.reload();
      expect(app.cache.usage().diskBytes).toBe(0);
    });

    it('is never given to another user', async () => {
      const scope = signal('A');
      app = await startApp({ config: { scope } });
      const { url } = await servePicture(LARGE, { 'cache-control': 'private, max-age=600' });
      await load(url, SMALL);
      scope.set('B');
      expect((await load(url, SMALL)).source).toBe('network');
      app = await app.reload();
      scope.set('C');
      expect((await load(url, SMALL)).source).toBe('network');
      scope.set('A');
      expect((await load(url, SMALL)).source).toBe('disk');
    });
  });

  describe('origins', () => {
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: 'Bearer secret' } }));

    it('sends the token to its own origin and to trusted ones only', async () => {
      const tokenSeen = async (trustedOrigins: string[], crossOrigin?: 'cors-with-preflight') => {
        app = await startApp({ interceptors: [addToken], config: { images: { trustedOrigins } } });
        const { url, requests } = await servePicture({}, CACHED, { crossOrigin });
        await load(url);
        return requests[0].headers['authorization'];
      };
      expect(await tokenSeen([])).toBe('Bearer secret');
      expect(await tokenSeen([`${OTHER_ORIGIN}/`], 'cors-with-preflight')).toBe('Bearer secret');
      expect(await tokenSeen([], 'cors-with-preflight')).toBeUndefined();
    });

    it('leaves an origin without CORS to the browser, after one try and with no token', async () => {
      app = await startApp({ interceptors: [addToken] });
      const { url, requests } = await servePicture({}, {}, { crossOrigin: 'no-cors' });
      expect(await load(`${url}?a`)).toEqual({
        src: `${url}?a`,
        width: 60,
        height: 40,
        source: 'network',
      });
      await load(`${url}?b`);
      expect(
        requests.map(({ path, headers }) => [
          path,
          headers['sec-fetch-dest'],
          headers['authorization'],
        ]),
      ).toEqual([
        ['?a', 'empty', undefined],
        ['?a', 'image', undefined],
        ['?b', 'image', undefined],
      ]);
    });

    it("aborts the browser's own load, and frees its slot", async () => {
      app = await startApp({ config: { concurrency: { perOrigin: 1 } } });
      const { url } = await servePicture({}, {}, { crossOrigin: 'no-cors' });
      await load(url);
      const reply = gate<object>();
      const slow = serve(() => reply.opened, { crossOrigin: 'no-cors' });
      const caller = record(loader().load(slow.url));
      const next = load(`${url}?next`);
      await until(() => slow.requests.length);
      caller.unsubscribe();
      // WebKit finishes a plain img's load however its src is taken away.
      if (!IS_WEBKIT) await until(() => slow.requests[0].aborted);
      expect((await next).width).toBe(60);
      reply.open({ status: 404 });
    });

    it('sends the token to a trusted origin whose first download was lost', async () => {
      const scope = signal<string | null>(null);
      app = await startApp({
        interceptors: [addToken],
        config: { scope, images: { trustedOrigins: [OTHER_ORIGIN] } },
      });
      const body = await pictureFile();
      const { url, requests } = serve(
        ({ path, headers }) =>
          !path && headers['sec-fetch-dest'] === 'empty' ? { fault: 'reset' } : { body },
        { crossOrigin: 'cors-with-preflight' },
      );
      await load(url);
      scope.set('A');
      await load(`${url}?mine`);
      expect(requests.at(-1)!.headers['authorization']).toBe('Bearer secret');
    });

    it('still retries a 503 from an origin that it has not met', async () => {
      const body = await pictureFile();
      const { url } = serve((_, count) => (count > 1 ? { body } : { status: 503 }), {
        crossOrigin: 'cors',
      });
      expect((await load(url)).src).toMatch(/^blob:/);
    });

    it('does not take an outage for a lack of CORS', async () => {
      const down = serve({ fault: 'reset' }, { crossOrigin: 'cors' });
      expect((await failure(load(down.url))).kind).toBe('network');
      const { url } = await servePicture({}, CACHED, { crossOrigin: 'cors' });
      expect((await load(url)).src).toMatch(/^blob:/);
    });

    for (const user of [null, 'a']) {
      it(`follows a redirect from its own origin to one without CORS (user: ${user})`, async () => {
        app = await startApp({ config: { scope: () => user } });
        const target = await servePicture({}, {}, { crossOrigin: 'no-cors' });
        const { url } = serve({ status: 302, headers: { location: target.url } });
        expect((await load(url)).width).toBe(60);
        expect((await load((await servePicture()).url)).src).toMatch(/^blob:/);
      });
    }

    it("never gives a user the anonymous picture when the user's own fails", async () => {
      app = await startApp({ config: { scope: () => 'a' } });
      const body = await pictureFile();
      const { url } = serve(({ headers }) => ({
        body,
        fault: headers['authorization'] ? 'cut' : undefined,
      }));
      expect((await failure(load(url, { headers: { Authorization: 'a' } }))).kind).toBe('network');
    });

    it('passes data: and blob: URLs through, and revokes neither', async () => {
      const bytes = await pictureFile();
      const urls = [
        `data:image/png;base64,${btoa(String.fromCharCode(...bytes))}`,
        URL.createObjectURL(new Blob([bytes])),
      ];
      for (const url of urls) expect((await load(url)).src).toBe(url);
      expect(app.events).toEqual([]);
      app.close();
      expect(await quartersAt(urls[1])).toBe(UPRIGHT);
    });
  });
});
