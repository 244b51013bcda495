import type { HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { BACKENDS, startApp, type App } from '../../spec-support/app';
import { CACHED, IS_WEBKIT, pictureFile, servePicture } from '../../spec-support/pictures';
import { serve, type Reply } from '../../spec-support/server';
import { Host } from '../../core/base/host';
import { simpleNetInterceptor } from '../../src/public-api';
import { ImageLoader } from '../image-loader';
import type { ImageOptions } from '../image-options';

const PRIVATE = { 'cache-control': 'private, max-age=600' };
const inBucket = (width: number) => servePicture({ width }, CACHED, { crossOrigin: 'cors' });

describe('a picture behind a redirect', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));
  const visit = async (url: string, options?: ImageOptions) => {
    app = await app.reload();
    return (await firstValueFrom(app.injector.get(ImageLoader).load(url, options))).width;
  };

  /** Leads to a picture 60 px wide, and after `move()` to one of 30. */
  async function serveRedirect(headers: Reply['headers'], crossOrigin?: 'cors') {
    const targets = [await inBucket(60), await inBucket(30)];
    const route = serve(
      ({ method }) =>
        method === 'PUT'
          ? { status: 204 }
          : { status: 302, headers: { ...headers, location: targets[0].url } },
      { crossOrigin },
    );
    return { ...route, target: targets[0], move: () => targets.shift() };
  }

  for (const backend of BACKENDS) {
    for (const user of [null, 'ann']) {
      for (const crossOrigin of [undefined, 'cors'] as const) {
        it(`is downloaded once in three visits (${backend}, user: ${user}, ${crossOrigin ?? 'own origin'})`, async () => {
          // WebKit's cache keeps nothing of a fetch that a redirect has led away from the page's origin.
          if (IS_WEBKIT && backend === 'fetch' && !crossOrigin)
            pending("WebKit's fetch downloads it on every visit.");
          const config = { scope: () => user };
          app = await startApp({ backend, config, interceptors: [simpleNetInterceptor] });
          const { url, target } = await serveRedirect(PRIVATE, crossOrigin);
          for (const maxWidth of [undefined, 20, 20])
            expect(await visit(url, { maxWidth })).toBe(maxWidth ?? 60);
          expect(target.requests.length).toBe(1);
        });
      }
    }
  }

  it('follows a redirect that may not be cached to wherever it leads now', async () => {
    const { url, move } = await serveRedirect({ 'cache-control': 'no-store' });
    await visit(url);
    move();
    expect(await visit(url)).toBe(30);
  });

  for (const [cause, act] of Object.entries({
    'a write': (url: string) => app.read(url, { method: 'PUT' }),
    'an invalidation': (url: string) => app.cache.invalidate({ url }),
    'a soft invalidation': (url: string) => app.cache.invalidate({ url }, { soft: true }),
    'clear()': () => app.cache.clear(),
  })) {
    it(`is asked for again after ${cause}`, async () => {
      const { url, move } = await serveRedirect(CACHED);
      await visit(url);
      move();
      await act(url);
      expect([await visit(url), await visit(url)]).toEqual([30, 30]);
    });
  }

  it("never leads one user to another's picture", async () => {
    const scope = signal('ann');
    app = await startApp({ config: { scope }, interceptors: [simpleNetInterceptor] });
    const pictures = { ann: await inBucket(60), bob: await inBucket(30) };
    const { url } = serve(() => ({
      status: 302,
      headers: { ...PRIVATE, location: pictures[scope()].url },
    }));
    const widths: number[] = [];
    for (const user of ['ann', 'ann', 'bob', 'bob', 'ann']) {
      scope.set(user);
      widths.push(await visit(url));
    }
    expect(widths).toEqual([60, 60, 30, 30, 60]);
  });

  it('is stored, and stands in with no connection', async () => {
    const { url } = await serveRedirect({});
    await visit(url);
    app = await app.reload();
    app.injector.get(Host).cutOff(true);
    expect((await firstValueFrom(app.injector.get(ImageLoader).load(url))).width).toBe(60);
  });

  for (const last of [[], [simpleNetInterceptor]]) {
    it(`costs no copy of a protected picture in the browser's cache (${last.length ? 'with' : 'without'} the interceptor)`, async () => {
      const addToken: HttpInterceptorFn = (request, next) =>
        next(request.clone({ setHeaders: { Authorization: 'ann' } }));
      app = await startApp({ config: { scope: () => 'ann' }, interceptors: [addToken, ...last] });
      const body = await pictureFile();
      const { url } = serve(({ headers }) =>
        headers['authorization'] ? { body, headers: PRIVATE } : { status: 401 },
      );
      await visit(url);
      expect((await fetch(url)).status).toBe(401);
    });
  }
});
