import { firstValueFrom } from 'rxjs';
import { failure, startApp, type App } from '../../spec-support/app';
import { showList } from '../../spec-support/image-list';
import { CACHED, pictureFile } from '../../spec-support/pictures';
import { serve, type Reply, type RouteOptions } from '../../spec-support/server';
import { Host } from '../../core/base/host';
import { ImageLoader } from '../image-loader';
import type { ImageOptions } from '../image-options';

const SMALL = { maxWidth: 60 };
const SIZES = { whole: {}, scaled: SMALL };
const EXPRESS = { 'cache-control': 'public, max-age=0', etag: '"1"' };

describe('a stored picture', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));
  const load = (url: string, options?: ImageOptions) =>
    firstValueFrom(app.injector.get(ImageLoader).load(url, options));

  /** 600 × 400, until `state` is changed. */
  async function serveChanging(headers: Reply['headers'], options?: RouteOptions) {
    const state: { reply: Reply } = {
      reply: { body: await pictureFile({ width: 600, height: 400 }), headers },
    };
    const route = serve(
      ({ method }) => (method === 'PUT' ? { status: 204 } : state.reply),
      options,
    );
    const breakDown = () => void (state.reply = { fault: 'reset' });
    return { ...route, state, breakDown };
  }

  describe('with no answer', () => {
    for (const cacheControl of ['public, max-age=0', 'max-age=0, must-revalidate', 'no-cache']) {
      for (const [size, options] of Object.entries(SIZES)) {
        it(`stands in after a reload (${cacheControl}, ${size})`, async () => {
          const { url, breakDown } = await serveChanging({
            ...EXPRESS,
            'cache-control': cacheControl,
          });
          const { width } = await load(url, options);
          breakDown();
          app = await app.reload();
          expect((await load(url, options)).width).toBe(width);
        });
      }
    }

    it('stands in for another origin, and at a size that was never stored', async () => {
      const headers = { ...EXPRESS, 'last-modified': new Date(0).toUTCString() };
      const { url, breakDown } = await serveChanging(headers, { crossOrigin: 'cors' });
      await load(url);
      breakDown();
      app = await app.reload();
      expect((await load(url, SMALL)).width).toBe(60);
    });

    it('is shown in an element without waiting for retries, where the browser is offline', async () => {
      app = await startApp({ config: { retry: { delay: 50_000 } } });
      const { url } = await serveChanging(EXPRESS);
      await showList(app, [{ url }]).reaches('loaded');
      app = await app.reload();
      app.injector.get(Host).cutOff(true);
      const { failed, reaches } = showList(app, [{ url }]);
      await reaches('loaded');
      expect(failed).toEqual([]);
    });

    it('does not stand in with staleIfError: 0 or in a reload, nor for an error status', async () => {
      const { url, state, breakDown } = await serveChanging(EXPRESS);
      await load(url, SMALL);
      breakDown();
      for (const cache of [{ staleIfError: 0 }, { mode: 'reload' }] as const)
        expect((await failure(load(url, { ...SMALL, cache }))).kind).toBe('network');
      state.reply = { status: 500 };
      expect((await failure(load(url, SMALL))).status).toBe(500);
    });
  });

  describe('that a write has outdated', () => {
    for (const [size, options] of Object.entries(SIZES)) {
      for (const mode of [undefined, 'network-first', 'cache-only'] as const) {
        it(`does not stand in, from memory or from disk (${size}, ${mode ?? 'default mode'})`, async () => {
          const { url, breakDown } = await serveChanging({ ...CACHED, etag: '"1"' });
          await load(url, options);
          await app.read(url, { method: 'PUT' });
          breakDown();
          const kind = async () => (await failure(load(url, { ...options, cache: { mode } }))).kind;
          const expected = mode === 'cache-only' ? 'cache-miss' : 'network';
          expect(await kind()).toBe(expected);
          app = await app.reload();
          expect(await kind()).toBe(expected);
        });
      }

      it(`is renewed by a 304 for its ETag (${size})`, async () => {
        const headers = { ...CACHED, etag: '"1"' };
        const { url, state } = await serveChanging(headers);
        const { width } = await load(url, options);
        await app.read(url, { method: 'PUT' });
        state.reply = { status: 304, headers };
        expect(await load(url, options)).toEqual(
          jasmine.objectContaining({ width, source: 'revalidated' }),
        );
      });
    }

    it('is not renewed by a date that the next version has too', async () => {
      const headers = { 'cache-control': 'no-cache', 'last-modified': new Date(0).toUTCString() };
      const { url, state } = await serveChanging(headers);
      await load(url, SMALL);
      await app.read(url, { method: 'PUT' });
      state.reply = { body: await pictureFile({ width: 600, height: 600 }), headers };
      await load(url);
      state.reply = { status: 304, headers };
      expect((await load(url, SMALL)).height).toBe(60);
    });
  });
});
