import {
  HttpClient,
  HttpResponse,
  type HttpInterceptorFn,
  type HttpRequest,
} from '@angular/common/http';
import { inject } from '@angular/core';
import { from, lastValueFrom, of, switchMap, tap } from 'rxjs';
import { RequestQueue, simpleNetInterceptor } from '../../src/public-api';
import { BACKENDS, failure, startApp } from '../../spec-support/app';
import { serve } from '../../spec-support/server';

for (const backend of BACKENDS) {
  for (const last of [[], [simpleNetInterceptor]]) {
    describe(`an interceptor on ${backend}, ${last.length ? 'before' : 'without'} simpleNetInterceptor`, () => {
      it('may hold a 200 that asks for a new token, until a refresh through the queue ends', async () => {
        const refresh = serve({ json: 'new' });
        const api = serve(({ headers }) => ({
          json: headers['authorization'] ? 'mine' : 'expired',
        }));
        let token: Promise<string> | undefined;
        const auth: HttpInterceptorFn = (request, next) => {
          const queue = inject(RequestQueue);
          const again = () =>
            from((token ??= lastValueFrom(queue.post<string>(refresh.url, null)))).pipe(
              switchMap((value) => next(request.clone({ setHeaders: { Authorization: value } }))),
            );
          return next(request).pipe(
            switchMap((event) =>
              event instanceof HttpResponse && event.body === 'expired' ? again() : of(event),
            ),
          );
        };
        const app = await startApp({
          backend,
          config: { timeout: Infinity },
          interceptors: [auth, ...last],
        });
        const all = await Promise.all(
          Array.from({ length: 8 }, (_, n) => app.read(`${api.url}/${n}`)),
        );
        expect(all.map(({ body }) => body)).toEqual(Array(8).fill('mine'));
      });

      it('may save a request that failed, and send it later by itself', async () => {
        let saved!: HttpRequest<unknown>;
        const save: HttpInterceptorFn = (request, next) =>
          next(request).pipe(tap({ error: () => (saved = request) }));
        const app = await startApp({ backend, interceptors: [save, ...last] });
        const { url } = serve((_, count) => (count === 1 ? { status: 500 } : { json: 'saved' }));
        await failure(app.queue.post(url, {}));
        const response = await lastValueFrom(app.injector.get(HttpClient).request(saved));
        expect((response as HttpResponse<unknown>).body).toBe('saved');
      });
    });
  }
}
