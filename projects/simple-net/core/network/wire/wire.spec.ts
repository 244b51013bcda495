import {
  HttpBackend,
  HttpClient,
  HttpXhrBackend,
  HttpErrorResponse,
  HttpResponse,
  provideHttpClient,
  withFetch,
  withInterceptors,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { createEnvironmentInjector, inject, signal } from '@angular/core';
import { catchError, from, lastValueFrom, switchMap, tap, throwError } from 'rxjs';
import { RequestQueue, simpleNetInterceptor, type SimpleNetConfig } from '../../../src/public-api';
import { BACKENDS, failure, startApp } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { OTHER_ORIGIN, serve } from '../../../spec-support/server';
import { gate } from '../../../spec-support/waiting';

const utf16 = (text: string) =>
  new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer);
const GBK = Uint8Array.of(0x22, 0xc4, 0xe3, 0xba, 0xc3, 0x22);
const typed = (type: string, body: string | Uint8Array<ArrayBuffer>) =>
  serve({ body, headers: { 'content-type': type } });

const MAPPERS: Record<string, HttpInterceptorFn> = {
  'with catchError': (request, next) =>
    next(request).pipe(catchError(() => throwError(() => new Error('ours')))),
  'with await': (request, next) =>
    from(lastValueFrom(next(request)).catch(() => Promise.reject(new Error('ours')))),
};

for (const backend of BACKENDS) {
  describe(`RequestQueue with simpleNetInterceptor last, on ${backend}`, () => {
    const start = (interceptors: HttpInterceptorFn[] = [], config?: SimpleNetConfig) =>
      startApp({ backend, config, interceptors: [...interceptors, simpleNetInterceptor] });

    it('does not take a parameter that an interceptor adds for a redirect', async () => {
      const app = await start([
        (request, next) => next(request.clone({ setParams: { lang: 'en' } })),
      ]);
      const { url } = serveCounter(control('max-age=600'));
      await app.read(url);
      expect(await summary(app, url)).toBe('1 from memory');
    });

    for (const path of ['/_capacitor_http_interceptor_?u=', '/_capacitor_https_interceptor_/']) {
      it(`does not take Capacitor's proxy at ${path} for a redirect`, async () => {
        const { url } = serveCounter(control('max-age=600'));
        const proxy = `capacitor://localhost${path}${encodeURIComponent(location.origin + url)}`;
        spyOnProperty(XMLHttpRequest.prototype, 'responseURL').and.returnValue(proxy);
        spyOnProperty(Response.prototype, 'url').and.returnValue(proxy);
        const app = await start();
        expect((await app.read(url)).url).toBe(location.origin + url);
        expect(await summary(app, url)).toBe('1 from memory');
      });
    }

    it('still knows a real redirect', async () => {
      const app = await start();
      const { url } = serve(({ path }, count) =>
        path
          ? { json: count, headers: control('max-age=600') }
          : { status: 302, headers: { location: '?session=1' } },
      );
      await app.read(url);
      expect(await summary(app, url)).toBe('4 from network');
    });

    for (const [name, mapper] of Object.entries(MAPPERS)) {
      it(`knows what happened when an interceptor maps errors ${name}`, async () => {
        const app = await start([mapper]);
        const route = serveCounter();
        const options = { cache: { mode: 'network-first' } } as const;
        await app.read(route.url, options);
        route.instead = { fault: 'reset' };
        expect(await summary(app, route.url, options)).toBe('1 from memory, stale');
        const lost = await failure(app.read(route.url, { cache: false }));
        expect([lost.kind, lost.attempts, lost.cause]).toEqual(['network', 3, new Error('ours')]);
        route.instead = { status: 401 };
        expect((await failure(app.read(route.url, options))).kind).toBe('auth');
      });
    }

    it('fails a write that waited in an interceptor while the user changed', async () => {
      const user = signal('a');
      const [held, token] = [gate(), gate()];
      const hold: HttpInterceptorFn = (request, next) => {
        held.open();
        return from(token.opened).pipe(
          switchMap(() => next(request.clone({ setHeaders: { Authorization: user() } }))),
        );
      };
      const app = await start([hold], { scope: user });
      const { url, requests } = serve({ json: 1 });
      const failed = failure(app.queue.post(url, 'from a'));
      await held.opened;
      user.set('b');
      token.open();
      expect((await failed).kind).toBe('auth');
      await app.read(url);
      expect(requests.map(({ method }) => method)).toEqual(['GET']);
    });

    it('reads JSON in UTF-16 or a legacy charset with one request, and interceptors see it parsed', async () => {
      const seen: unknown[] = [];
      const watch: HttpInterceptorFn = (request, next) =>
        next(request).pipe(
          tap({
            next: (event) =>
              event instanceof HttpResponse && seen.push(request.responseType, event.body),
            error: (error) => seen.push(error.error),
          }),
        );
      const app = await start([watch]);
      const routes = [
        typed('application/json', utf16('"é"')),
        typed('application/json; charset=gbk', GBK),
        typed('application/json', '"\ufffd"'),
      ];
      for (const { url } of routes) await app.read(url);
      await app.read(routes[1].url, { method: 'POST' });
      await failure(app.read(serve({ status: 400, json: { a: 1 } }).url));
      expect(seen).toEqual([
        'json',
        'é',
        'json',
        '你好',
        'json',
        '\ufffd',
        'json',
        '你好',
        { a: 1 },
      ]);
      expect(routes.map(({ requests }) => requests.length)).toEqual([1, 2, 1]);
    });

    it('keeps the 304 of a revalidation from the interceptors', async () => {
      const errors: unknown[] = [];
      const app = await start([
        (request, next) => next(request).pipe(tap({ error: (error) => errors.push(error) })),
      ]);
      const route = serveCounter({ ...control('no-cache'), etag: '"a"' });
      await app.read(route.url);
      route.instead = { status: 304 };
      expect([(await app.read(route.url)).body, errors]).toEqual([1, []]);
    });

    it('adds no preflight when an interceptor sends a relative URL to another origin', async () => {
      spyOn(console, 'warn');
      const app = await start([
        (request, next) => next(request.clone({ url: OTHER_ORIGIN + request.url })),
      ]);
      const route = serveCounter({}, { crossOrigin: 'cors' });
      await app.read(route.url.replace(OTHER_ORIGIN, ''));
      expect(route.preflights).toEqual([]);
    });

    it('sends a token refresh that is queued behind empty 401s', async () => {
      const refresh = serve({ json: 'new' });
      const api = serve(({ headers }) =>
        headers['authorization'] ? { json: 'mine' } : { status: 401 },
      );
      let token: Promise<string> | undefined;
      const auth: HttpInterceptorFn = (request, next) => {
        const queue = inject(RequestQueue);
        return next(request).pipe(
          catchError(() =>
            from((token ??= lastValueFrom(queue.post<string>(refresh.url, null)))).pipe(
              switchMap((value) => next(request.clone({ setHeaders: { Authorization: value } }))),
            ),
          ),
        );
      };
      const app = await start([auth]);
      const all = await Promise.all(
        Array.from({ length: 8 }, (_, n) => app.read(`${api.url}/${n}`)),
      );
      expect(all.map(({ body }) => body)).toEqual(Array(8).fill('mine'));
    });
  });

  describe(`simpleNetInterceptor before another interceptor, on ${backend}`, () => {
    it('leaves that one parsed JSON', async () => {
      const seen: unknown[] = [];
      const later: HttpInterceptorFn = (request, next) =>
        next(request).pipe(tap((event) => event instanceof HttpResponse && seen.push(event.body)));
      const app = await startApp({ backend, interceptors: [simpleNetInterceptor, later] });
      await app.read(serve({ json: { a: 1 } }).url);
      expect(seen).toEqual([{ a: 1 }]);
    });

    it('passes on its own kind of HttpErrorResponse', async () => {
      class ApiError extends HttpErrorResponse {}
      const later: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError((error) => throwError(() => new ApiError(error))));
      const app = await startApp({ backend, interceptors: [simpleNetInterceptor, later] });
      const failed = lastValueFrom(app.injector.get(HttpClient).get(serve({ status: 400 }).url));
      expect(await failed.catch((error) => error)).toBeInstanceOf(ApiError);
    });
  });

  it(`a route with its own backend is handled as that one, under a root on ${backend}`, async () => {
    const warn = spyOn(console, 'warn');
    const app = await startApp({ backend, interceptors: [simpleNetInterceptor] });
    const features = [
      withInterceptors([simpleNetInterceptor]),
      ...(backend === 'xhr' ? [withFetch()] : []),
    ];
    const route = createEnvironmentInjector(
      [
        provideHttpClient(...features),
        ...(backend === 'fetch' ? [{ provide: HttpBackend, useExisting: HttpXhrBackend }] : []),
      ],
      app.injector,
    );
    const { url, requests } = serveCounter(control('max-age=600'));
    const get = () => lastValueFrom(route.get(HttpClient).get(url));
    await get();
    await app.cache.clear();
    expect([await get(), 'x-nonce' in requests[1].headers]).toEqual([2, backend === 'fetch']);
    expect(warn).not.toHaveBeenCalled();
  });
}

it('says to add simpleNetInterceptor when fetch cannot read JSON without it', async () => {
  const app = await startApp();
  for (const { url } of [
    typed('application/json', utf16('"é"')),
    typed('application/json; charset=gbk', GBK),
  ])
    expect((await failure(app.read(url))).message).toContain('put simpleNetInterceptor last');
});
