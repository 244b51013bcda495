import {
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpEventType,
  HttpResponse,
  httpResource,
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { createEnvironmentInjector, signal } from '@angular/core';
import { catchError, concatMap, lastValueFrom, throwError, toArray, type Observable } from 'rxjs';
import {
  NetError,
  simpleNetInterceptor,
  withSimpleNet,
  type RequestOptions,
} from '../../src/public-api';
import {
  BACKENDS,
  controlClock,
  startApp,
  type App,
  type AppOptions,
} from '../../spec-support/app';
import { never, serve, type Reply } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import { StallWatch } from '../network/stall-watch';

const FRESH = { 'cache-control': 'max-age=600' };
const counting = (headers = FRESH) => serve((_, count) => ({ json: count, headers }));
const errorOf = (source: Observable<unknown>): Promise<HttpErrorResponse> =>
  lastValueFrom(source).then(
    (value) => Promise.reject(new Error(`Expected an error, got ${value}`)),
    (error) => error,
  );

for (const backend of BACKENDS) {
  describe(`simpleNetInterceptor, on ${backend}`, () => {
    let app: App;
    let http: HttpClient;
    const start = async (options: AppOptions = {}) => {
      app = await startApp({ backend, interceptors: [simpleNetInterceptor], ...options });
      http = app.injector.get(HttpClient);
    };
    const get = (url: string, options = {}) => lastValueFrom(http.get(url, options));
    const plainClient = async () => (await startApp({ backend })).injector.get(HttpClient);
    beforeEach(() => start());

    it('coalesces, and then answers from memory and from disk', async () => {
      const { url, requests } = counting();
      expect(await Promise.all([get(url), get(url)])).toEqual([1, 1]);
      expect(record(http.get(url)).values).toEqual([1]);
      http = (await app.reload()).injector.get(HttpClient);
      expect(await get(url)).toBe(1);
      expect(requests.length).toBe(1);
    });

    it('gives each caller its own body', async () => {
      const { url } = serve({ json: [2, 1], headers: FRESH });
      const [first, second] = await Promise.all([get(url), get(url)]);
      (first as unknown as number[]).sort();
      expect<unknown>([second, await get(url)]).toEqual([
        [2, 1],
        [2, 1],
      ]);
    });

    it('retries a read, and sends a POST once', async () => {
      const flaky = () => serve((_, count) => (count < 3 ? { status: 503 } : { json: count }));
      expect(await get(flaky().url)).toBe(3);
      const { url, requests } = flaky();
      expect((await errorOf(http.post(url, {}))).status).toBe(503);
      expect(requests.length).toBe(1);
    });

    it('orders by priority, from withSimpleNet or from HttpClient’s own option', async () => {
      await start({ config: { concurrency: { perOrigin: 1 }, cache: { diskBytes: 0 } } });
      const { url, requests } = counting();
      await Promise.all([
        get(`${url}/low`, { priority: 'low' }),
        get(`${url}/normal`, { priority: 'auto' }),
        get(`${url}/high`, { context: withSimpleNet({ priority: 'high' }) }),
      ]);
      expect(requests.map(({ path }) => path)).toEqual(['/high', '/normal', '/low']);
    });

    it('takes cache options and tags, and sees writes', async () => {
      const { url } = serve((_, count) => ({ json: count }));
      const options = () => ({
        context: withSimpleNet({ cache: { ttl: 60_000 }, tags: ['feed'] }),
      });
      expect([await get(url, options()), await get(url, options())]).toEqual([1, 1]);
      const context = withSimpleNet({ invalidates: ['feed'] });
      await lastValueFrom(http.post(serve({}).url, null, { context }));
      expect(await get(url, options())).toBe(2);
      await lastValueFrom(app.queue.put(url, null));
      expect(await get(url, options())).toBe(4);
    });

    it('adds to the options of a context, and leaves that context alone', async () => {
      const { url, requests } = serve({ status: 503 });
      const base = withSimpleNet({ retry: { maxRetries: 1, delay: 0 } });
      await errorOf(http.post(url, null, { context: withSimpleNet({ idempotent: true }, base) }));
      expect(requests.length).toBe(2);
      await errorOf(http.post(url, null, { context: base }));
      expect(requests.length).toBe(3);
    });

    it('takes an undefined option as one that was not given', async () => {
      const { url, requests } = serve({ status: 503 });
      const context = withSimpleNet({ retry: undefined }, withSimpleNet({ retry: false }));
      await errorOf(http.get(url, { context }));
      expect(requests.length).toBe(1);
    });

    it('keeps the call’s own headers and body when given options written for the queue', async () => {
      const { url } = serve(({ headers }) => ({ json: headers['authorization'] ?? 'nobody' }));
      const shared: RequestOptions = { headers: { 'X-A': '1' }, parse: () => 'parsed' };
      const context = withSimpleNet(shared);
      expect(await get(url, { headers: { Authorization: 'a' }, context })).toBe('a');
    });

    it('follows HttpClient’s own cache option beside a ttl', async () => {
      const { url } = serve((_, count) => ({ json: count }));
      const context = withSimpleNet({ cache: { ttl: 60_000 } });
      const bodies: unknown[] = [];
      for (const cache of ['default', 'no-store', 'default', 'reload', 'default'])
        bodies.push(await get(url, { cache, context }));
      expect(bodies).toEqual([1, 2, 1, 3, 3]);
    });

    it('emits one response under stale-while-revalidate, and the fresh one next time', async () => {
      const clock = controlClock();
      const { url } = counting({ 'cache-control': 'max-age=60, stale-while-revalidate=600' });
      await get(url);
      clock.advance(120_000);
      expect(await lastValueFrom(http.get(url).pipe(toArray()))).toEqual([1]);
      await until(() => app.events.filter(({ type }) => type === 'completed').length === 3);
      expect(record(http.get(url)).values).toEqual([2]);
    });

    it('gives the response that HttpClient gives, from the network and after a 304', async () => {
      const headers = { etag: '"a"', 'cache-control': 'no-cache', 'x-total': '7' };
      const { url, requests } = serve((request) =>
        request.headers['if-none-match']
          ? { status: 304, headers }
          : { status: 203, json: { a: 1 }, headers },
      );
      const observe = async (client: HttpClient) => {
        const response = await lastValueFrom(
          client.get(url, { observe: 'response', params: { q: 'a b' } }),
        );
        const { status, statusText, ok, body } = response;
        return [
          response instanceof HttpResponse,
          status,
          statusText,
          ok,
          body,
          response.url,
          response.headers.get('X-Total'),
        ];
      };
      const expected = await observe(await plainClient());
      expect([await observe(http), await observe(http)]).toEqual([expected, expected]);
      expect(requests[2].headers['if-none-match']).toBe('"a"');
    });

    for (const reportProgress of [false, true]) {
      it(`emits the events that HttpClient emits, with reportProgress ${reportProgress}`, async () => {
        const { url } = serve({ json: 'x'.repeat(5000) });
        const types = async (client: HttpClient, method: string, body?: string) => {
          const events = client.request(method, url, { body, observe: 'events', reportProgress });
          const all = (await lastValueFrom(events.pipe(toArray()))).map(({ type }) => type);
          return all.filter(
            (type, index) => type !== all[index - 1] || type === HttpEventType.Sent,
          );
        };
        const plain = await plainClient();
        expect(await types(http, 'GET')).toEqual(await types(plain, 'GET'));
        expect(await types(http, 'POST', 'text')).toEqual(await types(plain, 'POST', 'text'));
      });
    }

    const faults: Record<string, Reply> = {
      'a JSON error': { status: 422, json: { field: 'title' } },
      'a text error': { status: 500, body: 'Down' },
      'an error with no body': { status: 401 },
      'a stored 404': { status: 404, json: { gone: true }, headers: FRESH },
      'bad JSON': { body: '<html>' },
      'a reset': { fault: 'reset' },
    };
    for (const [name, reply] of Object.entries(faults)) {
      it(`fails as HttpClient does on ${name}`, async () => {
        const { url } = serve(reply);
        const observe = async (client: HttpClient) => {
          const failed = await errorOf(client.get(url));
          const { status, message, error, headers } = failed;
          const content = status ? error : error.constructor;
          return [
            failed instanceof HttpErrorResponse,
            status,
            message,
            content,
            headers.get('content-type'),
          ];
        };
        const expected = await observe(await plainClient());
        expect([await observe(http), await observe(http)]).toEqual([expected, expected]);
      });
    }

    it('leaves the error body of a blob request a Blob', async () => {
      const { url } = serve({ status: 400, json: { a: 1 } });
      const { error } = await errorOf(http.get(url, { responseType: 'blob' }));
      expect(await error.text()).toBe('{"a":1}');
    });

    it('fails on a timeout as HttpClient does', async () => {
      const route = serve(never);
      const timeOut = async (client: HttpClient) => {
        const call = client.get(route.url, { timeout: 5 });
        const { status, statusText, message } = await errorOf(call);
        // Firefox's XHR has made the URL absolute by then.
        return { status, statusText, message: message.replace(location.origin, '') };
      };
      expect(await timeOut(http)).toEqual(await timeOut(await plainClient()));
      expect((await errorOf(http.get(route.url, { timeout: 5 }))).error.name).toBe('TimeoutError');
    });

    it('gives the empty body that HttpClient gives for a 204 or a HEAD', async () => {
      const { url } = serve(({ method }) => (method === 'HEAD' ? { json: 1 } : { status: 204 }));
      const plain = await plainClient();
      for (const method of ['HEAD', 'DELETE']) {
        for (const responseType of ['json', 'text', 'blob', 'arraybuffer'] as const) {
          const shapeFrom = async (client: HttpClient) =>
            String(await lastValueFrom(client.request(method, url, { responseType })));
          expect(await shapeFrom(http)).toBe(await shapeFrom(plain));
        }
      }
    });

    it('times a write out only when a limit is asked for', async () => {
      const watches = spyOn(app.injector.get(StallWatch), 'start').and.callThrough();
      const unset = withSimpleNet({ timeout: undefined, stallTimeout: undefined });
      await lastValueFrom(http.post(serve({}).url, { a: 1 }, { context: unset }));
      await get(serve({}).url);
      expect(watches.calls.allArgs().map(([limitMs]) => limitMs)).toEqual([Infinity, 30_000]);
      const context = withSimpleNet({ stallTimeout: 5 });
      expect((await errorOf(http.post(serve(never).url, '', { context }))).error.name).toBe(
        'TimeoutError',
      );
      await start({ config: { timeout: 5 } });
      expect((await errorOf(http.post(serve(never).url, ''))).error.name).toBe('TimeoutError');
    });

    it('wraps the failures that HttpClient does not know', async () => {
      await start({ config: { maxResponseBytes: 10 } });
      const { url } = serve({ json: 'x'.repeat(100) });
      const cases = [
        ['cache-miss', { cache: { mode: 'cache-only' } }],
        ['invalid', { timeout: -1 }],
        ['too-large', {}],
      ] as const;
      for (const [kind, options] of cases) {
        const failed = await errorOf(http.get(url, { context: withSimpleNet(options) }));
        expect(failed).toBeInstanceOf(HttpErrorResponse);
        expect([failed.error instanceof NetError, failed.error.kind]).toEqual([true, kind]);
      }
    });

    it('passes on the error that a later interceptor throws', async () => {
      const own = new RangeError('mapped');
      const mapping: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError(() => throwError(() => own)));
      await start({ interceptors: [simpleNetInterceptor, mapping] });
      expect<unknown>(await errorOf(http.get(serve({ status: 400, json: 1 }).url))).toBe(own);
    });

    it('does not deadlock on a later interceptor that waits for a token', async () => {
      const refresh = serve({ json: 'token' });
      const auth: HttpInterceptorFn = (request, next) =>
        request.url === refresh.url
          ? next(request)
          : http.post(refresh.url, null).pipe(concatMap(() => next(request)));
      await start({
        interceptors: [simpleNetInterceptor, auth],
        config: { concurrency: { total: 1 } },
      });
      expect(await lastValueFrom(http.post(serve({ json: 1 }).url, null))).toBe(1);
    });

    it('aborts on unsubscription, and completes on cancelAll', async () => {
      const { url, requests } = serve(never);
      const left = record(http.get(`${url}/a`));
      const cancelled = record(http.get(`${url}/b`, { context: withSimpleNet({ tags: ['b'] }) }));
      await until(() => requests.length === 2);
      left.unsubscribe();
      app.queue.cancelAll('b');
      await until(() => requests.every(({ aborted }) => aborted));
      expect([cancelled.completed, cancelled.values]).toEqual([true, []]);
    });

    it('keeps apart the credentials that an earlier interceptor adds', async () => {
      let token = 'a';
      const auth: HttpInterceptorFn = (request, next) =>
        next(request.clone({ setHeaders: { Authorization: token } }));
      await start({ interceptors: [auth, simpleNetInterceptor] });
      const { url } = serve(({ headers }) => ({ json: headers['authorization'], headers: FRESH }));
      expect(await get(url)).toBe('a');
      token = 'b';
      expect(await get(url)).toBe('b');
    });

    it('hands the caller’s context to later interceptors', async () => {
      const NAME = new HttpContextToken(() => '');
      const naming: HttpInterceptorFn = (request, next) =>
        next(request.clone({ setParams: { name: request.context.get(NAME) } }));
      await start({ interceptors: [simpleNetInterceptor, naming] });
      const { url } = serve(({ path }) => ({ json: path, headers: FRESH }));
      const ask = (name: string) =>
        get(url, { context: withSimpleNet({}, new HttpContext().set(NAME, name)) });
      expect([await ask('a'), await ask('b')]).toEqual(['?name=a', '?name=b']);
    });

    it('passes a request through the pipeline once', async () => {
      await start({ config: { concurrency: { total: 1 } } });
      const child = createEnvironmentInjector(
        [provideHttpClient(withInterceptors([simpleNetInterceptor]), withRequestsMadeViaParent())],
        app.injector,
      );
      const { url, requests } = serve({ status: 503 });
      await errorOf(app.queue.get(url));
      await errorOf(child.get(HttpClient).get(url));
      expect(app.events.filter(({ type }) => type === 'added').length).toBe(2);
      expect(requests.length).toBe(6);
    });

    it('follows HttpClient’s own cache option', async () => {
      const { url } = counting();
      const bodies: unknown[] = [];
      for (const cache of [
        'default',
        'no-store',
        'only-if-cached',
        'reload',
        'no-cache',
        'default',
      ])
        bodies.push(await get(url, { cache }));
      expect(bodies).toEqual([1, 2, 1, 3, 4, 4]);
    });

    it('serves httpResource, with its headers and its reload', async () => {
      const { url, requests } = counting();
      const path = signal('/a');
      const resource = httpResource(() => url + path(), { injector: app.injector });
      const values: unknown[] = [];
      for (const next of ['/a', '/b', '/a']) {
        path.set(next);
        await app.ref.whenStable();
        values.push(resource.value());
      }
      expect([values, requests.length, resource.statusCode()]).toEqual([[1, 2, 1], 2, 200]);
    });

    if (backend === 'xhr') return;

    it('does not answer a request with integrity from a response that was not checked', async () => {
      const { url } = counting();
      await get(url);
      const integrity = `sha256-${'A'.repeat(43)}=`;
      expect((await errorOf(http.get(url, { integrity }))).status).toBe(0);
    });

    it('sends a keepalive request at once, whatever is ahead of it', async () => {
      await start({ config: { concurrency: { total: 1 } } });
      const { url } = serve(never);
      record(http.post(url, ''));
      await until(() => app.queue.stats().running);
      record(http.post(url, '', { keepalive: true }));
      expect(app.queue.stats().running).toBe(2);
    });
  });
}

describe('simpleNetInterceptor, last in the chain', () => {
  const start = async () =>
    (await startApp({ interceptors: [simpleNetInterceptor] })).injector.get(HttpClient);

  it('hits although each call puts a new object into its context', async () => {
    const http = await start();
    const IGNORED = new HttpContextToken<number[]>(() => []);
    const { url } = counting();
    const get = () =>
      lastValueFrom(http.get(url, { context: new HttpContext().set(IGNORED, [404]) }));
    expect([await get(), await get()]).toEqual([1, 1]);
  });

  it('retries a 503 under a fetch option that could refuse a request', async () => {
    const { url } = serve((_, count) => (count === 1 ? { status: 503 } : { json: count }));
    expect(await lastValueFrom((await start()).get(url, { mode: 'same-origin' }))).toBe(2);
  });
});
