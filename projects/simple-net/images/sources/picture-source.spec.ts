import type { HttpInterceptorFn } from '@angular/common/http';
import { firstValueFrom } from 'rxjs';
import { BACKENDS, controlClock, failure, startApp, type App } from '../../spec-support/app';
import { showList } from '../../spec-support/image-list';
import { CACHED, pictureFile, servePicture } from '../../spec-support/pictures';
import { OTHER_ORIGIN, Pieces, never, serve, type Route } from '../../spec-support/server';
import { storedRecords, withDatabase } from '../../spec-support/storage';
import { gate, record, until } from '../../spec-support/waiting';
import { Host } from '../../core/base/host';
import { Scheduler } from '../../core/network/scheduling/scheduler';
import { ImageLoader } from '../image-loader';
import type { ImageOptions } from '../image-options';

/** Tells downloads (`empty`) from plain loads (`image`). */
const loadsOf = ({ requests }: Route) => requests.map(({ headers }) => headers['sec-fetch-dest']);

describe('the source of a picture', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));
  const load = (url: string, options?: ImageOptions) =>
    firstValueFrom(app.injector.get(ImageLoader).load(url, options));

  for (const backend of BACKENDS) {
    for (const crossOrigin of [undefined, 'cors', 'no-cors'] as const) {
      it(`sends no Referer under referrerpolicy="no-referrer" (${backend}, ${crossOrigin ?? 'own origin'})`, async () => {
        app = await startApp({ backend });
        const body = await pictureFile();
        const { url, requests } = serve(
          ({ headers }) => (headers['referer'] ? { status: 403 } : { body }),
          { crossOrigin },
        );
        await showList(app, [{ url, referrerPolicy: 'no-referrer' }]).reaches('loaded');
        expect(requests.filter(({ headers }) => headers['referer'])).toEqual([]);
      });
    }

    it(`gets the lightest format from a server that goes by Accept, with no preflight (${backend})`, async () => {
      app = await startApp({ backend });
      const [light, heavy] = [
        await pictureFile({ format: 'avif', width: 30 }),
        await pictureFile(),
      ];
      const { url, preflights } = serve(
        ({ headers }) => ({ body: headers['accept']?.includes('image/avif') ? light : heavy }),
        { crossOrigin: 'cors' },
      );
      expect([(await load(url)).width, preflights]).toEqual([30, []]);
      expect((await load(url, { headers: { Accept: 'image/png' } })).width).toBe(60);
    });

    it(`loads as written what an interceptor sent to the API in vain, and learns that (${backend})`, async () => {
      const api = serve({ status: 404 }, { crossOrigin: 'cors' });
      const toApi: HttpInterceptorFn = (request, next) =>
        next(request.clone({ url: api.url + request.url }));
      app = await startApp({ backend, interceptors: [toApi], config: { scope: () => 'ann' } });
      const assets = await servePicture();
      for (const name of 'ab') expect((await load(`${assets.url}/${name}`)).src).toMatch(/^blob:/);
      expect(api.requests.length).toBe(1);
    });
  }

  it("still gets the API's own pictures after that, and reports its errors", async () => {
    const body = await pictureFile({ width: 30 });
    const api = serve(({ path }) => (path.endsWith('/mine') ? { body } : { status: 410 }), {
      crossOrigin: 'cors',
    });
    app = await startApp({
      interceptors: [(request, next) => next(request.clone({ url: api.url + request.url }))],
    });
    await load((await servePicture()).url);
    const missing = serve({ status: 404 });
    expect((await load(`${missing.url}/mine`)).width).toBe(30);
    expect((await failure(load(`${missing.url}/gone`))).status).toBe(410);
  });

  it("does not leave the API for a user's pictures over a lapsed token or a passing fault", async () => {
    const body = await pictureFile({ width: 30 });
    const statuses = [401, 403, 500];
    const api = serve(() => (statuses.length ? { status: statuses.shift() } : { body }), {
      crossOrigin: 'cors',
    });
    app = await startApp({
      config: { scope: () => 'ann' },
      interceptors: [(request, next) => next(request.clone({ url: api.url + request.url }))],
    });
    const anonymous = await servePicture();
    expect((await failure(load(`${anonymous.url}/a`))).status).toBe(401);
    for (const name of ['b', 'B']) expect((await load(`${anonymous.url}/${name}`)).width).toBe(60);
    expect((await load(`${anonymous.url}/c`)).width).toBe(30);
  });

  for (const crossOrigin of [undefined, 'cors'] as const) {
    it(`does not take a former user's picture from the browser's cache after a fault (${crossOrigin ?? 'own origin'})`, async () => {
      app = await startApp({ config: { images: { trustedOrigins: [OTHER_ORIGIN] } } });
      await load((await servePicture({}, CACHED, { crossOrigin })).url);
      await app.cache.clear();
      app = await app.reload();
      const body = await pictureFile();
      const headers = { 'cache-control': 'private, max-age=600' };
      const { url } = serve((_, count) => (count === 1 ? { body, headers } : { fault: 'reset' }), {
        crossOrigin,
      });
      await Object.assign(new Image(), { src: url }).decode();
      expect((await failure(load(url, { retry: false }))).kind).toBe('network');
    });
  }

  it('follows a trusted origin that has worked to a host without CORS', async () => {
    app = await startApp({ config: { images: { trustedOrigins: [OTHER_ORIGIN] } } });
    await load((await servePicture({}, CACHED, { crossOrigin: 'cors' })).url);
    const { url: location } = await servePicture({}, CACHED, { crossOrigin: 'no-cors' });
    const { url } = serve({ status: 302, headers: { location } }, { crossOrigin: 'cors' });
    expect((await load(url)).src).toBe(url);
  });

  it('shows the pictures of a trusted origin that sends CORS headers only for some', async () => {
    app = await startApp({ config: { images: { trustedOrigins: [OTHER_ORIGIN] } } });
    await load((await servePicture({}, CACHED, { crossOrigin: 'cors' })).url);
    const { url } = await servePicture({}, CACHED, { crossOrigin: 'no-cors' });
    expect((await load(url)).src).toBe(url);
  });

  it('does not wait for ever to learn why a download failed', async () => {
    app = await startApp({ config: { scope: () => 'ann' } });
    const { url } = serve(({ headers }) =>
      headers['accept']?.includes('image') ? { fault: 'reset' } : never(),
    );
    expect((await failure(load(url, { stallTimeout: 300, retry: false }))).kind).toMatch(
      /network|timeout/,
    );
  });

  it('falls back on a stored copy whose original is gone, though the visit seems the first', async () => {
    const { url } = await servePicture({ width: 600, height: 400 });
    await load(url, { maxWidth: 60 });
    await app.saved();
    await withDatabase(app.name, async (database) => {
      const [original] = (await storedRecords(app.name)).sort((a, b) => b.bytes - a.bytes);
      await database.delete('records', original.key + original.variant);
    });
    for (const note of ['visited', 'stored-keys']) localStorage.removeItem(`${app.name}:${note}`);
    app = await app.reload({ skipWarmUp: true });
    spyOn(window, 'fetch').and.callFake(() =>
      app.saved().then(() => Promise.reject(new TypeError())),
    );
    expect((await load(url, { maxWidth: 60, priority: 'high' })).width).toBe(60);
  });

  it('leaves a trusted origin without CORS to the browser, unless a user is signed in', async () => {
    const images = { trustedOrigins: [OTHER_ORIGIN] };
    const { url } = await servePicture({}, CACHED, { crossOrigin: 'no-cors' });
    app = await startApp({ config: { images } });
    expect((await load(url)).src).toBe(url);
    app = await startApp({ config: { images, scope: () => 'ann' } });
    expect((await failure(load(url))).kind).toBe('network');
  });

  for (const [disposition, outcome] of [
    ['enforce', 'fulfilled'],
    ['report', 'rejected'],
  ] as const) {
    it(`leaves a user's pictures to the browser only if the page's policy blocks downloads (${disposition})`, async () => {
      app = await startApp({ config: { scope: () => 'ann' } });
      const route = await servePicture();
      // A policy cannot be lifted from this page again. e2e/images.test.js has a real one.
      spyOn(window, 'fetch').and.callFake((url) => {
        const blockedURI = new URL(`${url}`, location.href).href;
        const details = { effectiveDirective: 'connect-src', disposition, blockedURI };
        dispatchEvent(Object.assign(new Event('securitypolicyviolation'), details));
        return Promise.reject(new TypeError('Failed to fetch'));
      });
      const sizes = await Promise.allSettled(
        [30, 40].map((maxWidth) => load(route.url, { maxWidth })),
      );
      expect(sizes.map(({ status }) => status)).toEqual([outcome, outcome]);
      expect(loadsOf(route).includes('image')).toBe(outcome === 'fulfilled');
    });
  }

  it("does not wait for a first visit's database to ask for an urgent picture", async () => {
    const { url } = await servePicture({ width: 600, height: 400 });
    app = await startApp({ skipWarmUp: true });
    const send = spyOn(window, 'fetch').and.callThrough();
    let sentBeforeRead: number | undefined;
    const { getAll } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'getAll').and.callFake(function (this: IDBObjectStore, ...all) {
      sentBeforeRead ??= send.calls.count();
      return getAll.apply(this, all);
    });
    expect((await load(url, { priority: 'high', maxWidth: 60 })).width).toBe(60);
    await until(() => sentBeforeRead !== undefined);
    expect(sentBeforeRead).toBe(1);
  });

  it("leaves the app's own pictures to the browser where no download is let through", async () => {
    const route = await servePicture();
    spyOn(window, 'fetch').and.rejectWith(new TypeError('Refused by connect-src'));
    expect((await load(route.url)).width).toBe(60);
    expect(loadsOf(route)).toEqual(['image']);
  });

  it('downloads on XHR under a referrerpolicy that changes nothing', async () => {
    app = await startApp({ backend: 'xhr' });
    const own = await servePicture();
    const other = await servePicture({}, CACHED, { crossOrigin: 'cors' });
    await showList(app, [{ url: own.url, referrerPolicy: 'same-origin' }]).reaches('loaded');
    const usual = { url: other.url, referrerPolicy: 'strict-origin-when-cross-origin' } as const;
    await showList(app, [usual]).reaches('loaded');
    expect([own, other].map(loadsOf)).toEqual([['empty'], ['empty']]);
  });

  it('does not give up on a CDN for good where only some pictures need its cookie', async () => {
    const body = await pictureFile();
    const route = serve(
      ({ path, headers }) =>
        path.includes('private') && headers['sec-fetch-dest'] !== 'image'
          ? { status: 403 }
          : { body },
      { crossOrigin: 'cors' },
    );
    for (const name of ['public-a', 'private-a', 'private-b']) await load(`${route.url}/${name}`);
    app = await app.reload();
    await load(`${route.url}/public-b`);
    expect(loadsOf(route)).toEqual(['empty', 'empty', 'image', 'image', 'empty']);
  });

  it('stops offering AVIF when the browser cannot show it', async () => {
    const body = await pictureFile();
    const unreadable = {
      body: 'not for this browser',
      headers: { 'content-type': 'image/avif', vary: 'Accept' },
    };
    const { url, requests } = serve(({ headers }) =>
      headers['accept']?.includes('avif') ? unreadable : { body },
    );
    for (const name of 'ab') await load(`${url}/${name}`);
    expect(requests.map(({ path }) => path)).toEqual(['/a', '/a', '/b']);
  });

  it('leaves a CDN that needs its cookie to the browser, and learns that', async () => {
    // A cookie is shared among the ports of a host, as among the hosts of a site.
    document.cookie = 'cdn=1; path=/; max-age=30';
    const body = await pictureFile();
    const route = serve(
      ({ headers }) => (headers['cookie']?.includes('cdn=1') ? { body } : { status: 403 }),
      { crossOrigin: 'cors' },
    );
    for (const name of 'ab') await load(`${route.url}/${name}`);
    document.cookie = 'cdn=; path=/; max-age=0';
    expect(loadsOf(route)).toEqual(['empty', 'image', 'image']);
  });

  it('downloads with the cookie under crossorigin="use-credentials"', async () => {
    document.cookie = 'cdn=1; path=/; max-age=30';
    const body = await pictureFile();
    const headers = {
      'access-control-allow-origin': location.origin,
      'access-control-allow-credentials': 'true',
    };
    const route = serve(
      (request) => ({
        body,
        headers,
        status: request.headers['cookie']?.includes('cdn=1') ? 200 : 404,
      }),
      { crossOrigin: 'cors' },
    );
    await showList(app, [{ url: route.url, crossOrigin: 'use-credentials' }]).reaches('loaded');
    document.cookie = 'cdn=; path=/; max-age=0';
    expect(loadsOf(route)).toEqual(['empty']);
  });

  it('reports the 403 of a picture that the browser is refused too', async () => {
    expect((await failure(load(serve({ status: 403 }, { crossOrigin: 'cors' }).url))).status).toBe(
      403,
    );
    expect((await load((await servePicture({}, CACHED, { crossOrigin: 'cors' })).url)).src).toMatch(
      /^blob:/,
    );
  });

  describe('that the page preloads', () => {
    let link: HTMLLinkElement;
    afterEach(() => link.remove());
    const preload = (href: string) =>
      new Promise((resolve) => {
        const attributes = { rel: 'preload', as: 'image', href, onload: resolve, onerror: resolve };
        link = document.head.appendChild(Object.assign(document.createElement('link'), attributes));
      });

    it('costs no second download, until it is invalidated', async () => {
      const route = await servePicture({}, {});
      await preload(route.url);
      await load(route.url, { priority: 'high' });
      expect(loadsOf(route)).toEqual(['image']);
      await app.cache.invalidate({ url: route.url });
      await load(route.url);
      expect(loadsOf(route)).toEqual(['image', 'empty']);
    });

    it('is downloaded if it was invalidated before its first use', async () => {
      const { url } = await servePicture();
      await preload(url);
      await app.cache.invalidate({ url });
      expect((await load(url)).src).toMatch(/^blob:/);
    });

    it('is downloaded if the preload lacked the token', async () => {
      const body = await pictureFile();
      const { url } = serve(({ headers }) =>
        headers['authorization'] ? { body } : { status: 401 },
      );
      await preload(url);
      app = await startApp({
        interceptors: [
          (request, next) => next(request.clone({ setHeaders: { Authorization: 'a' } })),
        ],
      });
      expect((await load(url)).src).toMatch(/^blob:/);
    });
  });

  describe('on an origin without CORS', () => {
    let route: Route;
    beforeEach(async () => (route = await servePicture({}, {}, { crossOrigin: 'no-cors' })));
    const loadsAfterReload = async (name: string) => {
      app = await app.reload();
      route.requests.length = 0;
      await load(`${route.url}/${name}`);
      return loadsOf(route);
    };

    it('is remembered across page loads, for a week', async () => {
      const clock = controlClock();
      await load(route.url);
      expect(await loadsAfterReload('a')).toEqual(['image']);
      clock.advance(8 * 24 * 3600_000);
      expect(await loadsAfterReload('b')).toEqual(['empty', 'image']);
    });

    it('loads nothing while the devtools simulate being offline', async () => {
      await load(route.url);
      app.injector.get(Host).cutOff(true);
      expect((await failure(load(`${route.url}/next`))).kind).toBe('network');
      expect(loadsOf(route)).toEqual(['empty', 'image']);
    });

    it('is forgotten by clear()', async () => {
      await load(route.url);
      await app.cache.clear();
      expect(await loadsAfterReload('a')).toEqual(['empty', 'image']);
    });

    it('is not remembered after one failure of an origin that was readable before', async () => {
      await load((await servePicture({}, CACHED, { crossOrigin: 'cors' })).url);
      await loadsAfterReload('a');
      expect(await loadsAfterReload('b')).toEqual(['empty', 'image']);
      expect(await loadsAfterReload('c')).toEqual(['image']);
    });

    it('is learnt anew when the notes are damaged', async () => {
      localStorage.setItem(`${app.name}:image-origins`, `{"${OTHER_ORIGIN}":`);
      expect(await loadsAfterReload('a')).toEqual(['empty', 'image']);
    });

    it('lets a slow picture run past stallTimeout, and frees its slot for the next', async () => {
      app = await startApp({ config: { concurrency: { perOrigin: 1 } } });
      await load(route.url);
      const reply = gate();
      const body = await pictureFile();
      const slow = serve(() => reply.opened.then(() => ({ body })), { crossOrigin: 'no-cors' });
      const first = load(slow.url, { stallTimeout: 20 });
      await load(`${route.url}/next`);
      reply.open();
      expect((await first).width).toBe(60);
    });

    it('ends a picture at a timeout that the app gives', async () => {
      await load(route.url);
      const reply = gate<object>();
      const slow = serve(() => reply.opened, { crossOrigin: 'no-cors' });
      expect((await failure(load(slow.url, { timeout: 20 }))).kind).toBe('timeout');
      reply.open({ status: 404 });
    });

    it('tells the scheduler when a picture is sent and when it has come', async () => {
      await load(route.url);
      const scheduler = app.injector.get(Scheduler);
      const claim = scheduler.claim.bind(scheduler);
      const notes: jasmine.Spy[] = [];
      spyOn(scheduler, 'claim').and.callFake((request) => {
        const slot = claim(request);
        notes.push(
          spyOn(slot, 'noteSent').and.callThrough(),
          spyOn(slot, 'noteDone').and.callThrough(),
        );
        return slot;
      });
      await load(`${route.url}/next`);
      expect(notes.map((note) => note.calls.count())).toEqual([1, 1]);
    });
  });

  it('has no time limit while its bytes keep coming, and fails when they stop', async () => {
    const after = spyOn(window, 'setTimeout').and.callThrough();
    const file = await pictureFile();
    const body = new Pieces();
    const result = record(
      app.injector.get(ImageLoader).load(serve({ body }).url, { stallTimeout: 3_600_000 }),
    );
    await body.send(file.slice(0, 50));
    expect(after.calls.allArgs().filter(([, ms]) => ms === 30_000)).toEqual([]);
    await body.end(file.slice(50));
    await until(() => result.values.length);
    expect((await failure(load(serve(never).url, { stallTimeout: 50, retry: false }))).kind).toBe(
      'timeout',
    );
  });

  it('holds a picture to maxResponseBytes', async () => {
    app = await startApp({ config: { maxResponseBytes: 50 } });
    expect((await failure(load((await servePicture()).url))).kind).toBe('too-large');
  });
});
