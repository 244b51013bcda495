import { HttpErrorResponse, type HttpInterceptorFn } from '@angular/common/http';
import { EMPTY, catchError, lastValueFrom, tap, throwError } from 'rxjs';
import { BACKENDS, controlClock, failure, startApp, type App } from '../../../spec-support/app';
import { HOUR, MINUTE, control, serveCounter, summary } from '../../../spec-support/caching';
import { IS_CHROMIUM, IS_WEBKIT } from '../../../spec-support/engine';
import { serve, type Reply } from '../../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../../spec-support/storage';
import { gate, record, until } from '../../../spec-support/waiting';

const LONG_AGO = 'Sun, 06 Nov 1994 08:49:37 GMT';

/** Answers a request that has a validator with a 304. */
const validating = (headers: Reply['headers'], updates: Reply['headers'] = headers) =>
  serve((request, count) =>
    request.headers['if-none-match'] || request.headers['if-modified-since']
      ? { status: 304, headers: updates }
      : { json: count, headers },
  );

for (const backend of BACKENDS) {
  describe(`HTTP caching, on ${backend}`, () => {
    let app: App;
    let clock: ReturnType<typeof controlClock>;
    removeStorageAfterAll();
    beforeEach(async () => {
      clock = controlClock();
      app = await startApp({ backend });
    });

    it('answers from memory, then from disk, until max-age has passed', async () => {
      const { url } = serveCounter(control('max-age=600'));
      expect(await summary(app, url)).toBe('1 from network');
      expect(await summary(app, url)).toBe('1 from memory');
      app = await app.reload();
      expect(await summary(app, url)).toBe('1 from disk');
      expect(await summary(app, url)).toBe('1 from memory');
      clock.advance(10 * MINUTE);
      expect(await summary(app, url)).toBe('2 from network');
    });

    it('counts the Age that a response came with, also after a reload', async () => {
      const { url } = serveCounter({ ...control('max-age=600'), age: '500' });
      await app.read(url);
      app = await app.reload();
      expect(await summary(app, url)).toBe('1 from disk');
      clock.advance(2 * MINUTE);
      expect(await summary(app, url)).toBe('2 from network');
    });

    it('stores nothing of a response with no freshness and no validator', async () => {
      const { url } = serveCounter();
      await app.read(url);
      await app.saved();
      expect(app.cache.usage()).toEqual({ memoryBytes: 0, diskBytes: 0 });
      expect(await summary(app, url)).toBe('2 from network');
    });

    it('revalidates with its own validators, in a way that Express answers with a 304', async () => {
      const { url, requests } = validating({
        ...control('no-cache'),
        etag: '"a"',
        'last-modified': LONG_AGO,
      });
      await app.read(url);
      expect(await summary(app, url)).toBe('1 from revalidated');
      expect(requests[1].headers).toEqual(
        jasmine.objectContaining({
          'if-none-match': '"a"',
          'if-modified-since': LONG_AGO,
          'cache-control': backend === 'xhr' ? 'max-age=0, no-store' : 'max-age=0',
        }),
      );
    });

    it('takes new headers and a new life from a 304, in both tiers', async () => {
      const { url } = validating(
        { ...control('max-age=60'), etag: '"a"', 'x-kept': 'old', 'x-changed': 'old' },
        { ...control('max-age=3600'), 'x-changed': 'new' },
      );
      await app.read(url);
      clock.advance(2 * MINUTE);
      expect(await summary(app, url)).toBe('1 from revalidated');
      clock.advance(30 * MINUTE);
      app = await app.reload();
      const { source, status, headers } = await app.read(url);
      expect([source, status]).toEqual(['disk', 200]);
      expect([headers.get('x-kept'), headers.get('x-changed')]).toEqual(['old', 'new']);
    });

    it('asks again, unconditionally, when a 304 is about another response', async () => {
      const { url } = validating({ ...control('no-cache'), etag: '"a"' }, { etag: '"b"' });
      await app.read(url);
      expect(await summary(app, url)).toBe('3 from network');
    });

    it("keeps a 304 from the app's error interceptors, where the browser allows", async () => {
      const seen: number[] = [];
      const reportErrors: HttpInterceptorFn = (request, next) =>
        next(request).pipe(tap({ error: (error: HttpErrorResponse) => seen.push(error.status) }));
      app = await startApp({ backend, interceptors: [reportErrors] });
      const { url } = validating({ ...control('no-cache'), etag: '"a"' });
      await app.read(url);
      expect(await summary(app, url)).toBe('1 from revalidated');
      // In Chromium and WebKit, XHR has no event between sending and the end of an empty response.
      expect(seen).toEqual(backend === 'xhr' && (IS_CHROMIUM || IS_WEBKIT) ? [304] : []);
    });

    for (const [what, handle] of [
      ['swallows', () => EMPTY],
      ['replaces', () => throwError(() => new Error('Something went wrong'))],
    ] as const) {
      it(`still answers when an interceptor ${what} every error`, async () => {
        app = await startApp({
          backend,
          interceptors: [(request, next) => next(request).pipe(catchError(handle))],
        });
        const { url } = serve(({ headers }) =>
          headers['if-none-match'] ? { status: 304 } : { json: 1, headers: { etag: '"a"' } },
        );
        await app.read(url);
        expect((await app.read(url)).body).toBe(1);
      });
    }

    it('delivers a fresh 404 as the same error again, from both tiers', async () => {
      const { url, requests } = serve({
        status: 404,
        json: { code: 'gone' },
        headers: control('max-age=600'),
      });
      for (const reloads of [false, false, true]) {
        if (reloads) app = await app.reload();
        const { kind, status, body } = await failure(app.read(url));
        expect({ kind, status, body }).toEqual({
          kind: 'client',
          status: 404,
          body: { code: 'gone' },
        });
      }
      expect(requests.length).toBe(1);
    });

    it('drops a stored response that a refusal or a no-store has overtaken', async () => {
      for (const instead of [{ status: 403 }, { json: 0, headers: control('no-store') }]) {
        const route = serveCounter(control('max-age=600'));
        await app.read(route.url);
        await app.saved();
        route.instead = instead;
        await app.read(route.url, { cache: { mode: 'reload' } }).catch(() => undefined);
        app = await app.reload();
        expect(await storedRecords(app.name)).toEqual([]);
      }
    });

    it('keeps a stored response through a 401 and a 500', async () => {
      const route = serveCounter(control('max-age=600'));
      await app.read(route.url);
      for (const status of [401, 500]) {
        route.instead = { status, headers: control('max-age=600') };
        await failure(app.read(route.url, { cache: { mode: 'reload' } }));
        expect(await summary(app, route.url)).toBe('1 from memory');
      }
    });

    it('keeps the variants of one URL side by side, and ignores other headers', async () => {
      const { url } = serveCounter({ ...control('max-age=600'), vary: 'X-Language' });
      const ask = (language?: string) =>
        summary(app, url, {
          headers: { 'X-Trace': crypto.randomUUID(), ...(language && { 'x-language': language }) },
        });
      for (const source of ['network', 'memory', 'disk']) {
        if (source === 'disk') app = await app.reload();
        expect([await ask('de'), await ask('fr'), await ask()]).toEqual(
          [1, 2, 3].map((body) => `${body} from ${source}`),
        );
      }
    });

    it('never reuses a response with Vary: *', async () => {
      const { url } = serveCounter({ ...control('max-age=600'), vary: 'Accept, *' });
      await app.read(url);
      expect(await summary(app, url)).toBe('2 from network');
    });

    it('keeps HEAD and GET apart', async () => {
      const { url } = serveCounter(control('max-age=600'));
      await app.read(url, { method: 'HEAD' });
      expect(await summary(app, url)).toBe('2 from network');
      expect(await summary(app, url, { method: 'HEAD' })).toBe('null from memory');
    });

    it("passes a range and a caller's own condition through, and leaves the entry be", async () => {
      const route = serveCounter({ ...control('max-age=600'), etag: '"a"' });
      await app.read(route.url);
      route.instead = { status: 206, json: 7, headers: { 'content-range': 'bytes 0-0/9' } };
      expect(await summary(app, route.url, { headers: { Range: 'bytes=0-0' } })).toBe(
        '7 from network',
      );
      route.instead = { status: 304 };
      const error = await failure(app.read(route.url, { headers: { 'If-None-Match': '"mine"' } }));
      expect(error.status).toBe(304);
      expect(route.requests[2].headers['if-none-match']).toBe('"mine"');
      expect(await summary(app, route.url)).toBe('1 from memory');
    });

    it("follows a request's own Cache-Control", async () => {
      const { url } = serveCounter(control('max-age=600'));
      const ask = (value: string) => ({ headers: control(value) });
      expect((await failure(app.read(url, ask('only-if-cached')))).kind).toBe('cache-miss');
      await app.read(url);
      expect(await summary(app, url, ask('no-store'))).toBe('2 from network');
      expect(await summary(app, url, ask('only-if-cached'))).toBe('1 from memory');
      expect(await summary(app, url, ask('no-cache'))).toBe('3 from network');
      clock.advance(HOUR);
      expect(await summary(app, url, ask('max-stale'))).toBe('3 from memory, stale');
    });

    it('stores a redirected response only when the options ask', async () => {
      const target = serveCounter(control('max-age=600'));
      const { url } = serve({ status: 302, headers: { location: target.url } });
      await app.read(url);
      expect(await summary(app, url)).toBe('2 from network');
      await app.read(url, { cache: { ttl: HOUR } });
      expect(await summary(app, url, { cache: { ttl: HOUR } })).toBe('3 from memory');
      await app.cache.invalidate({ url: target.url });
      expect(await summary(app, url, { cache: { ttl: HOUR } })).toBe('4 from network');
    });

    describe('within stale-while-revalidate', () => {
      const headers = control('max-age=60, stale-while-revalidate=600');

      it('gives `add` the stale response and then the fresh one', async () => {
        const { url } = serveCounter(headers);
        await app.read(url);
        clock.advance(2 * MINUTE);
        const seen = record(app.queue.add({ url }));
        await seen.settled;
        expect(seen.values.map(({ body, stale }) => [body, stale])).toEqual([
          [1, true],
          [2, false],
        ]);
      });

      it('gives `add` nothing more after a 304', async () => {
        const { url } = validating({ ...headers, etag: '"a"' });
        await app.read(url);
        clock.advance(2 * MINUTE);
        expect(await summary(app, url)).toBe('1 from memory, stale');
        expect(await summary(app, url)).toBe('1 from memory');
      });

      it('gives `get` the stale body at once, and refreshes once behind it', async () => {
        const reply = gate();
        const { url, requests } = serve(async (_, count) => {
          if (count > 1) await reply.opened;
          return { json: count, headers };
        });
        await app.read(url);
        clock.advance(2 * MINUTE);
        for (let i = 0; i < 3; i++) expect(record(app.queue.get(url)).values).toEqual([1]);
        reply.open();
        await until(() => app.events.filter(({ type }) => type === 'completed').length === 7);
        expect(await summary(app, url)).toBe('2 from memory');
        expect(requests.length).toBe(2);
      });

      it('makes `get` wait for the server after a soft invalidation', async () => {
        const { url } = serveCounter(headers);
        await app.read(url);
        await app.cache.invalidate({ url }, { soft: true });
        expect(await lastValueFrom(app.queue.get(url))).toBe(2);
      });
    });
  });
}
