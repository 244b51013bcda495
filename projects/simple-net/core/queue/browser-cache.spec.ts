import { HttpContext, HttpContextToken, type HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { BACKENDS, controlClock, failure, startApp, type App } from '../../spec-support/app';
import { HOUR, SECOND, control, serveCounter, summary } from '../../spec-support/caching';
import { IS_CHROMIUM } from '../../spec-support/engine';
import { OTHER_ORIGIN, serve, type RouteOptions } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { until } from '../../spec-support/waiting';

const CORS = { crossOrigin: 'cors' } as const;

/**
 * A resource that changes while its validator does not, as `Last-Modified` does within a second and
 * between users. Revalidating the wrong copy shows as the wrong body.
 */
function serveWithWeakValidator(cacheControl: string, options?: RouteOptions) {
  const state = { value: 'A', isDown: false };
  const headers = { ...control(cacheControl), 'last-modified': 'Sun, 06 Nov 1994 08:49:37 GMT' };
  const route = serve((request) => {
    if (state.isDown) return { fault: 'reset' };
    return request.headers['if-modified-since']
      ? { status: 304, headers }
      : { json: state.value, headers };
  }, options);
  return Object.assign(state, route);
}

describe("the browser's own cache", () => {
  const user = signal<string | null>(null);
  let warn: jasmine.Spy;
  removeStorageAfterAll();
  beforeEach(() => {
    user.set('A');
    warn = spyOn(console, 'warn');
  });

  it('would answer a plain fetch, so the specs below can fail', async () => {
    const { url } = serveCounter(control('max-age=3600'));
    await (await fetch(url)).json();
    expect(await (await fetch(url)).json()).toBe(1);
  });

  it('is not filled from a path that sends no ETag, until it sends one', async () => {
    const app = await startApp();
    const { url } = serve((_, count) => ({
      json: count,
      headers: count > 1 ? { etag: '"a"' } : undefined,
    }));
    const fetched = spyOn(window, 'fetch').and.callThrough();
    for (const page of [1, 2, 3]) await app.read(`${url}?page=${page}`);
    expect(fetched.calls.allArgs().map(([, init]) => init!.cache)).toEqual([
      'reload',
      'no-store',
      'reload',
    ]);
  });

  for (const [backend, where, options] of [
    ['fetch', 'this origin', undefined],
    ['xhr', 'this origin', undefined],
    ['fetch', 'another origin', CORS],
  ] as const) {
    describe(`on ${backend}, for ${where}`, () => {
      let app: App;
      beforeEach(async () => (app = await startApp({ backend, config: { scope: user } })));

      it('does not answer after an invalidation', async () => {
        const route = serveWithWeakValidator('max-age=3600', options);
        await app.read(route.url);
        route.value = 'changed';
        await app.cache.invalidate({ url: route.url });
        expect(await summary(app, route.url)).toBe('changed from network');
        expect(route.preflights).toEqual([]);
        expect(warn).not.toHaveBeenCalled();
      });

      it("does not give the next user a former one's response", async () => {
        const route = serveWithWeakValidator('private, max-age=3600', options);
        await app.read(route.url);
        user.set((route.value = 'B'));
        expect(await summary(app, route.url)).toBe('B from network');
        user.set((route.value = 'C'));
        app = await app.reload();
        expect(await summary(app, route.url)).toBe('C from network');
      });

      it('does not do so after the next user has made a HEAD request', async () => {
        const route = serveWithWeakValidator('private, max-age=3600', options);
        await app.read(route.url);
        user.set((route.value = 'B'));
        await app.read(route.url, { method: 'HEAD' });
        expect(await summary(app, route.url)).toBe('B from network');
      });

      it('keeps apart reads with other credentials or another context', async () => {
        const route = serveWithWeakValidator('max-age=3600', options);
        const context = new HttpContext().set(new HttpContextToken(() => 0), 1);
        for (const reader of [
          {},
          { credentials: 'omit' },
          { credentials: 'omit', context },
        ] as const) {
          route.value = Object.keys(reader).join();
          expect((await app.read(route.url, reader)).body).toBe(route.value);
        }
      });

      it("does not do so after the next user's first try has failed", async () => {
        const route = serveWithWeakValidator('private, max-age=3600', options);
        await app.read(route.url);
        user.set((route.value = 'B'));
        route.isDown = true;
        await failure(app.read(route.url));
        route.isDown = false;
        expect(await summary(app, route.url)).toBe('B from network');
      });

      it('does not do so for a signed-out reader after a reload', async () => {
        const clock = controlClock();
        const route = serveWithWeakValidator('max-age=60', options);
        for (const name of [null, 'A']) {
          user.set(name);
          route.value = name ?? 'nobody';
          await app.read(route.url);
        }
        user.set(null);
        route.value = 'nobody';
        app = await app.reload();
        clock.advance(HOUR);
        expect((await app.read(route.url)).body).toBe('nobody');
      });

      it('does not answer a request that passes the cache by', async () => {
        const { url } = serveCounter(control('max-age=3600'), options);
        await app.read(url);
        expect(await summary(app, url, { cache: false })).toBe('2 from network');
      });
    });
  }

  for (const backend of BACKENDS) {
    it(`is passed by on ${backend} whatever Cache-Control the caller sets`, async () => {
      const app = await startApp({ backend });
      const route = serveWithWeakValidator('max-age=3600');
      const options = { headers: control('max-stale=60') };
      await app.read(route.url, options);
      route.value = 'changed';
      await app.cache.clear();
      expect(await summary(app, route.url, options)).toBe('changed from network');
    });
  }
});

describe('another origin that refuses preflights', () => {
  const toOtherOrigin: HttpInterceptorFn = (request, next) =>
    next(request.clone({ url: OTHER_ORIGIN + request.url }));
  let warn: jasmine.Spy;
  removeStorageAfterAll();
  beforeEach(() => (warn = spyOn(console, 'warn')));

  for (const backend of BACKENDS) {
    const headers = {
      ...control('no-cache'),
      etag: '"a"',
      'access-control-expose-headers': 'etag',
    };

    it(`is read again after expiry, on ${backend}`, async () => {
      const app = await startApp({ backend });
      const { url, preflights } = serveCounter(headers, CORS);
      await app.read(url);
      expect(await summary(app, url)).toBe('2 from network');
      expect(preflights).toEqual([]);
    });

    it(`is reached through an interceptor that rewrites URLs, on ${backend}`, async () => {
      const app = await startApp({ backend, interceptors: [toOtherOrigin] });
      const route = serveCounter(headers, CORS);
      const url = route.url.replace(OTHER_ORIGIN, '');
      await app.read(url);
      expect(await summary(app, url)).toBe('2 from network');
      expect(route.preflights.length).toBe(backend === 'xhr' ? 1 : 0);
    });

    it(`is reached through a redirect, on ${backend}`, async () => {
      const app = await startApp({ backend });
      const { url } = serve({
        status: 302,
        headers: { location: serveCounter(headers, CORS).url },
      });
      await app.read(url);
      expect(await summary(app, url)).toBe('2 from network');
    });

    it(`is reached when a stored local URL starts to redirect there, on ${backend}`, async () => {
      const app = await startApp({ backend });
      const route = serveCounter(headers);
      await app.read(route.url);
      route.instead = { status: 302, headers: { location: serve({ json: 'moved' }, CORS).url } };
      expect(await summary(app, route.url)).toBe('moved from network');
    });

    it(`does not lead to a local URL being answered by the browser, on ${backend}`, async () => {
      const app = await startApp({ backend });
      const local = serveCounter(control('max-age=3600'));
      await app.read(local.url);
      await app.read(serve({ status: 302, headers: { location: serveCounter({}, CORS).url } }).url);
      await app.cache.clear();
      local.instead = { json: 'changed' };
      expect(await summary(app, local.url)).toBe('changed from network');
    });
  }

  it('expires max-age=1 after a second, with Date and Age hidden', async () => {
    let now = Date.now();
    spyOn(Date, 'now').and.callFake(() => now);
    const app = await startApp();
    const { url } = serveCounter({ ...control('max-age=1'), age: '0' }, CORS);
    expect((await app.read(url)).headers.has('date')).toBeFalse();
    now += SECOND - 1;
    expect(await summary(app, url)).toBe('1 from memory');
    now += 1;
    expect(await summary(app, url)).toBe('2 from network');
  });

  it('lets the browser revalidate with the hidden ETag, also after a reload', async () => {
    const clock = controlClock();
    let app = await startApp();
    const route = serveCounter({ ...control('max-age=60'), etag: '"a"' }, CORS);
    await app.read(route.url);
    route.instead = { status: 304 };
    for (const reloads of [false, true]) {
      if (reloads) app = await app.reload();
      clock.advance(HOUR);
      expect(await summary(app, route.url)).toBe('1 from network');
    }
    expect(route.requests.map(({ headers }) => headers['if-none-match'])).toEqual([
      undefined,
      '"a"',
      '"a"',
    ]);
    expect(route.preflights).toEqual([]);
  });

  it("warns once that XHR cannot pass the browser's cache by", async () => {
    const app = await startApp({ backend: 'xhr' });
    const { url } = serveCounter(control('max-age=3600'), CORS);
    await app.read(url);
    await app.cache.invalidate({ url });
    expect(await summary(app, url)).toBe('1 from network');
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining('withFetch()'));
  });
});

for (const backend of BACKENDS) {
  describe(`a preload, on ${backend}`, () => {
    // Chromium gives a preload to the first request for its URL, whatever that request says.
    const unsuited = `${IS_CHROMIUM ? 1 : 2} from network`;
    let link: HTMLLinkElement;
    afterEach(() => link.remove());

    /** `private` keeps it out of our own cache while nobody is signed in. */
    async function preloadCounter() {
      const route = serveCounter(control('private, max-age=600'));
      performance.clearResourceTimings();
      link = document.createElement('link');
      Object.assign(link, { rel: 'preload', as: 'fetch', crossOrigin: '', href: route.url });
      document.head.append(link);
      await until(() => performance.getEntriesByName(link.href).length > 0);
      return route;
    }

    it('answers the first read, and no later one', async () => {
      const app = await startApp({ backend });
      const { url } = await preloadCounter();
      expect(await summary(app, url)).toBe('1 from network');
      expect(await summary(app, url)).toBe('2 from network');
    });

    it("is not taken for a user's read", async () => {
      const app = await startApp({ backend, config: { scope: () => 'A' } });
      const { url } = await preloadCounter();
      expect(await summary(app, url)).toBe(unsuited);
    });

    it('is not taken after an invalidation', async () => {
      const app = await startApp({ backend });
      const { url } = await preloadCounter();
      await app.cache.invalidate({ url });
      expect(await summary(app, url)).toBe(unsuited);
    });
  });
}
