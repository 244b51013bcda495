import {
  HttpClient,
  HttpContext,
  HttpErrorResponse,
  HttpEventType,
  HttpHeaders,
  HttpResponse,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { lastValueFrom, of, throwError } from 'rxjs';
import { HttpStack, simpleNetInterceptor, withSimpleNet } from '../../src/public-api';
import {
  BACKENDS,
  controlClock,
  failure,
  startApp,
  type App,
  type AppOptions,
} from '../../spec-support/app';
import { HOUR, MINUTE, SECOND, control, serveCounter, summary } from '../../spec-support/caching';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { Pieces, serve } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { record, until } from '../../spec-support/waiting';

const TTL = { cache: { ttl: MINUTE } };
const onStack = (performRequest: () => unknown) =>
  startApp({ providers: [{ provide: HttpStack, useValue: { performRequest } }] });

for (const backend of BACKENDS) {
  describe(`never worse than plain HttpClient, on ${backend}`, () => {
    let app: App;
    let http: HttpClient;
    const start = async (options: AppOptions = {}) => {
      app = await startApp({ backend, interceptors: [simpleNetInterceptor], ...options });
      http = app.injector.get(HttpClient);
    };
    const get = (url: string, options = {}) => lastValueFrom(http.get(url, options));
    const sent = () => app.queue.stats().sent;
    removeStorageAfterAll();
    beforeEach(() => start());

    it('gives each caller its own one-time ticket', async () => {
      for (const options of [
        { cache: 'no-store' },
        { context: withSimpleNet({ coalesce: false }) },
      ]) {
        const { url } = serveCounter(control('no-store'));
        const tickets = await Promise.all([1, 2, 3].map(() => get(url, options)));
        expect(new Set(tickets).size).toBe(3);
      }
    });

    it("does not fail a write over a bad byte in the server's answer", async () => {
      const { url } = serve({ body: Uint8Array.of(0x22, 0xe9, 0x22) });
      expect(await lastValueFrom(app.queue.post(url, 1))).toBe('\ufffd');
    });

    it('reads JSON in UTF-8 that is labelled ISO-8859-1', async () => {
      const headers = { 'content-type': 'application/json; charset=ISO-8859-1' };
      const { url } = serve({ body: '"é"', headers });
      expect((await app.read(url)).body).toBe('é');
      if (backend === 'xhr') return;
      await start({ interceptors: [] });
      expect((await app.read(url)).body).toBe('é');
    });

    it('does not deadlock when an interceptor replaces the context', async () => {
      const replace: HttpInterceptorFn = (request, next) =>
        next(request.clone({ context: new HttpContext() }));
      await start({ interceptors: [replace, simpleNetInterceptor] });
      const { url } = serve(({ path }) => ({ json: path }));
      const paths = Array.from({ length: 12 }, (_, index) => `/${index}`);
      const read = async (path: string) => (await app.read(url + path)).body;
      expect(await Promise.all(paths.map(read))).toEqual(paths);
    });

    it('follows `credentials` only where the backend does', async () => {
      // The origin allows anyone, which rules credentials out.
      const { url } = serve({ json: 'read' }, { crossOrigin: 'cors' });
      const result = await get(url, { credentials: 'include' }).catch(() => 'refused');
      expect(result).toBe(backend === 'xhr' ? 'read' : 'refused');
    });

    it('does not splice a retry onto a stream that broke halfway', async () => {
      const body = new Pieces();
      // Without a length, WebKitGTK takes a broken stream for a whole one.
      const { url, requests } = serve({ body, headers: { 'content-length': '4000' } });
      const seen = record(
        http.get(url, { observe: 'events', reportProgress: true, responseType: 'text' }),
      );
      await body.send('x'.repeat(2000));
      await until(() => seen.values.some(({ type }) => type === HttpEventType.DownloadProgress));
      await body.cut();
      await seen.settled;
      expect([seen.errors.length, requests.length]).toEqual([1, 1]);
    });

    it('gives a late follower of events a stream of its own', async () => {
      const bodies = [new Pieces(), new Pieces()];
      const { url, requests } = serve((_, count) => ({
        body: bodies[count - 1],
        headers: control('no-store'),
      }));
      const follow = () =>
        record(http.get(url, { observe: 'events', reportProgress: true, responseType: 'text' }));
      const first = follow();
      await bodies[0].send('x'.repeat(2000));
      await until(() => first.values.length > 2);
      follow();
      await until(() => requests.length === 2);
      expect(app.queue.stats().coalesced).toBe(0);
    });

    it('downloads once when an interceptor gives each call a new trace id', async () => {
      const trace: HttpInterceptorFn = (request, next) =>
        next(
          request.clone({
            setHeaders: { 'X-Request-Id': crypto.randomUUID(), traceparent: crypto.randomUUID() },
          }),
        );
      await start({ interceptors: [trace, simpleNetInterceptor] });
      const { url, requests } = serveCounter();
      const options = { context: withSimpleNet(TTL) };
      await Promise.all([get(url, options), get(url, options)]);
      await get(url, options);
      http = (await app.reload()).injector.get(HttpClient);
      expect([await get(url, options), requests.length]).toEqual([1, 1]);
    });

    it('keeps neither a 202 nor a sign-in page under a ttl', async () => {
      const signIn = serve({ body: '<html>', headers: { 'content-type': 'text/html' } });
      for (const instead of [
        { status: 202, json: 'pending' },
        { status: 302, headers: { location: signIn.url } },
      ]) {
        const route = Object.assign(serveCounter(), { instead });
        await app.read(route.url, { ...TTL, responseType: 'text' });
        Object.assign(route, { instead: undefined });
        expect(await summary(app, route.url, { ...TTL, responseType: 'text' })).toBe(
          '2 from network',
        );
      }
    });

    it('asks the server after a reload where a lifetime was only guessed', async () => {
      const route = serveCounter({ 'last-modified': 'Sun, 06 Nov 1994 08:49:37 GMT' });
      await app.read(route.url);
      expect(await summary(app, route.url)).toBe('1 from memory');
      app = await app.reload();
      route.instead = { fault: 'reset' };
      expect(await summary(app, route.url)).toBe('1 from disk, stale');
      route.instead = {
        json: 'deployed',
        headers: { 'last-modified': 'Mon, 07 Nov 1994 08:49:37 GMT' },
      };
      expect(await summary(app, route.url)).toBe('deployed from network');
      expect(await summary(app, route.url)).toBe('deployed from memory');
    });

    it('tells the age of a hit', async () => {
      const clock = controlClock();
      const { url } = serveCounter({ ...control('max-age=7200'), age: '100' });
      await get(url);
      clock.advance(HOUR);
      const { headers } = await lastValueFrom(http.get(url, { observe: 'response' }));
      expect(+headers.get('age')! - 100 - HOUR / SECOND).toBeLessThan(30);
      expect(+headers.get('age')! - 100 - HOUR / SECOND).toBeGreaterThanOrEqual(0);
    });

    it('sends the parameters of a URL that has a fragment', async () => {
      const { url } = serve(({ path }) => ({ json: path, headers: control('max-age=600') }));
      const read = async (b: number) => (await app.read(`${url}?a=1#top`, { params: { b } })).body;
      expect([await read(1), await read(2)]).toEqual(['?a=1&b=1', '?a=1&b=2']);
    });

    it('keeps responseType and redirected as the backend gives them', async () => {
      const plain = (await startApp({ backend })).injector.get(HttpClient);
      for (const status of [200, 400]) {
        const { url } = serve({ status, json: 1, headers: control('max-age=600') });
        const observe = (client: HttpClient) =>
          lastValueFrom(client.get(url, { observe: 'response' }))
            .catch((error) => error)
            .then(({ responseType, redirected }) => [responseType, redirected]);
        const expected = await observe(plain);
        expect([await observe(http), await observe(http)]).toEqual([expected, expected]);
      }
    });

    if (backend === 'xhr') return;

    it('makes one attempt where another could not succeed', async () => {
      const foreign = serve({ json: 1 }, { crossOrigin: 'no-cors' });
      const redirect = serve({ status: 302, headers: { location: serve({ json: 1 }).url } });
      const cases = [
        [foreign.url, { mode: 'no-cors' }],
        [foreign.url, { mode: 'same-origin' }],
        [redirect.url, { redirect: 'manual' }],
        [redirect.url, { redirect: 'error' }],
        [serve({ json: 1 }).url, { integrity: `sha256-${'A'.repeat(43)}=` }],
      ] as const;
      for (const [url, options] of cases) {
        const before = sent();
        const { status } = await get(url, options).catch((error) => error);
        expect([status, sent() - before])
          .withContext(JSON.stringify(options))
          .toEqual([0, 1]);
      }
    });

    it('reads twice with integrity', async () => {
      const headers = { ...control('no-cache'), etag: '"a"' };
      const { url } = serve((request) =>
        request.headers['if-none-match'] ? { status: 304, headers } : { json: 1, headers },
      );
      const hash = new Uint8Array(
        await crypto.subtle.digest('SHA-256', new TextEncoder().encode('1')),
      );
      const options = { integrity: `sha256-${btoa(String.fromCharCode(...hash))}` };
      expect([await get(url, options), await get(url, options), sent()]).toEqual([1, 1, 2]);
    });

    it('sends a keepalive read without waiting for the disk', () => {
      record(http.get(serve({ json: 1 }).url, { keepalive: true }));
      expect(sent()).toBe(1);
    });

    it('downloads from another origin no more than plain does, over reloads and for one user', async () => {
      const user = { scope: () => 'a' };
      await start({ config: user });
      const headers = { etag: 'W/"a"' };
      let downloads = 0;
      const { url } = serve(
        (request) =>
          request.headers['if-none-match']
            ? { status: 304, headers }
            : { json: ++downloads, headers },
        { crossOrigin: 'cors' },
      );
      for (let load = 0; load < 3; load++) {
        await get(url);
        app = await app.reload();
        http = app.injector.get(HttpClient);
      }
      expect(downloads).toBe(1);
    });

    it('lets the browser revalidate a private response that may not be stored, until clear()', async () => {
      const headers = { ...control('private, no-cache'), etag: '"a"' };
      let downloads = 0;
      const { url } = serve((request) =>
        request.headers['if-none-match']
          ? { status: 304, headers }
          : { json: ++downloads, headers },
      );
      expect([await get(url), await get(url)]).toEqual([1, 1]);
      await app.cache.clear();
      expect(await get(url)).toBe(2);
    });
  });
}

describe('the size of a response', () => {
  const MIB = 1024 * 1024;
  const announce = (bytes: number) =>
    of(
      { type: HttpEventType.DownloadProgress, loaded: bytes },
      new HttpResponse({ body: 'whole' }),
    );

  it('may be 2 GiB for a blob, and 64 MiB for the rest', async () => {
    const read = async (bytes: number, options: object) =>
      (await onStack(() => announce(bytes))).read('/a', options).then(
        ({ body }) => body,
        ({ kind }) => kind,
      );
    expect([
      await read(70 * MIB, { responseType: 'blob' }),
      await read(2049 * MIB, { responseType: 'blob' }),
      await read(70 * MIB, {}),
      await read(70 * MIB, { maxResponseBytes: 80 * MIB }),
      await read(11, { responseType: 'blob', maxResponseBytes: 10 }),
    ]).toEqual(['whole', 'too-large', 'too-large', 'whole', 'too-large']);
  });

  it("is too-large, after one attempt, when it is over Angular's own limit", async () => {
    const error = Object.assign(new Error('NG02825'), { code: -2825 });
    const app = await onStack(() => throwError(() => new HttpErrorResponse({ error })));
    const { kind, attempts } = await failure(app.read('/a'));
    expect([kind, attempts]).toEqual(['too-large', 1]);
  });
});

it('keeps several Set-Cookie headers apart', async () => {
  const cookies = ['a=1; Expires=Sun, 06 Nov 2044 08:49:37 GMT', 'b=2'];
  const app = await onStack(() =>
    of(new HttpResponse({ headers: new HttpHeaders({ 'Set-Cookie': cookies }) })),
  );
  expect((await app.read('/a')).headers.getAll('set-cookie')).toEqual(cookies);
});

it('takes a bare 504 for no connection only under a service worker', async () => {
  const { queue, stack } = await startManualApp({ retry: false });
  const kindOf = async (headers?: Record<string, string>) => {
    const failed = failure(queue.get('/a'));
    await microtasks();
    stack.open[0].fail(504, headers);
    return (await failed).kind;
  };
  expect(await kindOf()).toBe('server');
  spyOnProperty(ServiceWorkerContainer.prototype, 'controller').and.returnValue(
    {} as ServiceWorker,
  );
  expect([await kindOf(), await kindOf({ server: 'gateway' })]).toEqual(['network', 'server']);
});
