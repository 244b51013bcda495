import { HttpResponse, type HttpInterceptorFn } from '@angular/common/http';
import { inject } from '@angular/core';
import {
  catchError,
  from,
  lastValueFrom,
  map,
  switchMap,
  tap,
  throwError,
  type Observable,
} from 'rxjs';
import { BACKENDS, failure, startApp } from '../../spec-support/app';
import { microtasks } from '../../spec-support/manual-stack';
import { serve, type Reply } from '../../spec-support/server';
import { record } from '../../spec-support/waiting';
import { HttpBackendStack, HttpStack } from '../network/http-stack';
import { RequestQueue } from './request-queue';

const mapBody =
  (change: (body) => unknown): HttpInterceptorFn =>
  (request, next) =>
    next(request).pipe(
      map((event) =>
        event instanceof HttpResponse ? event.clone({ body: change(event.body) }) : event,
      ),
    );
const FRESH = { 'cache-control': 'max-age=60' };

for (const backend of BACKENDS) {
  describe(`the app's interceptors, on ${backend}`, () => {
    it('run on each attempt, see parsed bodies and errors, and see the stream complete', async () => {
      const seen: unknown[] = [];
      const watch: HttpInterceptorFn = (request, next) =>
        next(request).pipe(
          tap({
            next: (event) => event instanceof HttpResponse && seen.push(event.body),
            error: (error) => seen.push(error.error),
            complete: () => seen.push('complete'),
          }),
        );
      const { read } = await startApp({ backend, interceptors: [watch] });
      await read(serve((_, count) => ({ status: count === 1 ? 503 : 200, json: { count } })).url);
      expect(seen).toEqual([{ count: 1 }, { count: 2 }, 'complete']);
    });

    it('decide what callers get, from the network and from both tiers', async () => {
      const unwrap = mapBody(({ data }) => ({ at: new Date(data.at), seen: new Set([1]) }));
      const app = await startApp({ backend, interceptors: [unwrap] });
      const { url } = serve({ json: { data: { at: 5 } }, headers: FRESH });
      const responses = [
        await app.read(url),
        await app.read(url),
        await (await app.reload()).read(url),
      ];
      expect(responses.map(({ source }) => source)).toEqual(['network', 'memory', 'disk']);
      expect(responses.map(({ body }) => body)).toEqual(
        Array(3).fill({ at: new Date(5), seen: new Set([1]) }),
      );
    });

    it('may return class instances, which are never served stripped from disk', async () => {
      class Model {
        constructor(public n: number) {}
      }
      const app = await startApp({ backend, interceptors: [mapBody((n) => [new Model(n)])] });
      const { url } = serve({ json: 1, headers: FRESH });
      const responses = [
        await app.read(url),
        await app.read(url),
        await (await app.reload()).read(url),
      ];
      expect(responses.map(({ source }) => source)).toEqual(['network', 'memory', 'network']);
      expect(responses.map(({ body }) => body)).toEqual(Array(3).fill([new Model(1)]));
    });

    it('may replace an error with their own, and the status still counts', async () => {
      const replace: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError(() => throwError(() => new Error('ours'))));
      const { read } = await startApp({ backend, interceptors: [replace] });
      const error = await failure(read(serve({ status: 503, json: 1 }).url));
      expect([error.kind, error.attempts, error.cause]).toEqual(['server', 3, new Error('ours')]);
    });

    it('may cancel the request that they pass on, which frees its slot', async () => {
      const { url } = serve({ json: 'next' });
      const signOut: HttpInterceptorFn = (request, next) => {
        if (request.url.endsWith('/expired')) inject(RequestQueue).cancelAll();
        return next(request);
      };
      const config = { concurrency: { perOrigin: 1 } };
      const { queue } = await startApp({ backend, config, interceptors: [signOut] });
      await record(queue.get(`${url}/expired`)).settled;
      record(queue.get(url, { cache: false }));
      await microtasks();
      expect(queue.stats().running).toBe(1);
    });

    it('see the files and instances in a request body', async () => {
      const secrets = new WeakMap<object, string>();
      class Hidden {
        shown = 1;
        toJSON() {
          return secrets.get(this)!.trim();
        }
      }
      const [file, hidden] = [new File([], 'a.txt'), new Hidden()];
      secrets.set(hidden, 'kept');
      const seen: unknown[] = [];
      const { read } = await startApp({
        backend,
        interceptors: [(request, next) => (seen.push(request.body), next(request))],
      });
      const { url, requests } = serve({ status: 204 });
      await read(url, { method: 'POST', body: { file } });
      await read(url, { method: 'POST', body: [hidden] });
      expect((seen[0] as { file: File }).file).toBe(file);
      expect(requests[1].text).toBe('["kept"]');
    });

    it('are skipped by HttpBackendStack', async () => {
      const providers = [{ provide: HttpStack, useClass: HttpBackendStack }];
      const { read } = await startApp({
        backend,
        providers,
        interceptors: [mapBody(() => 'changed')],
      });
      expect((await read(serve({ json: 'as sent' }).url)).body).toBe('as sent');
    });

    for (const when of ['before sending', 'after a 401', 'after an empty 401']) {
      it(`may hold every request ${when} until a refresh through the queue ends`, async () => {
        const refreshes = serve({ json: 'new' });
        const api = serve(({ headers }) =>
          headers['authorization']
            ? { json: 'mine' }
            : { status: 401, body: when.includes('empty') ? '' : 'no' },
        );
        let token: Promise<string> | undefined;
        const auth: HttpInterceptorFn = (request, next) => {
          if (request.url === refreshes.url) return next(request);
          const queue = inject(RequestQueue);
          const withToken = (): Observable<never> =>
            from((token ??= lastValueFrom(queue.post<string>(refreshes.url, null)))).pipe(
              switchMap(
                (value) =>
                  next(
                    request.clone({ setHeaders: { Authorization: value } }),
                  ) as Observable<never>,
              ),
            );
          return when === 'before sending'
            ? withToken()
            : next(request).pipe(catchError(withToken));
        };
        const { read } = await startApp({
          backend,
          interceptors: [auth],
          config: { timeout: Infinity },
        });
        const responses = await Promise.all(
          Array.from({ length: 15 }, (_, n) => read(`${api.url}/${n}`)),
        );
        expect(responses.map(({ body }) => body)).toEqual(Array(15).fill('mine'));
        expect(refreshes.requests.length).toBe(1);
      });
    }
  });
}

describe('an interceptor that replaces every error, on fetch', () => {
  const interceptors: HttpInterceptorFn[] = [
    (request, next) => next(request).pipe(catchError(() => throwError(() => new Error('ours')))),
  ];

  it('does not keep a lost connection from being retried', async () => {
    const { read } = await startApp({ interceptors });
    const error = await failure(read(serve({ fault: 'reset' }).url));
    expect([error.kind, error.attempts, error.cause]).toEqual(['network', 3, new Error('ours')]);
  });

  it('lets a stored copy stand in for a lost connection, and not for a refusal', async () => {
    const { read } = await startApp({ interceptors });
    let reply: Reply = { json: 'stored' };
    const { url } = serve(() => reply);
    const cache = { mode: 'network-first' } as const;
    await read(url, { cache });
    reply = { fault: 'reset' };
    expect((await read(url, { cache })).body).toBe('stored');
    reply = { status: 401 };
    expect((await failure(read(url, { cache }))).kind).toBe('auth');
  });
});
