import {
  HttpClient,
  HttpEventType,
  HttpResponse,
  type HttpEvent,
  type HttpInterceptorFn,
  type HttpRequest,
} from '@angular/common/http';
import { inject } from '@angular/core';
import {
  BehaviorSubject,
  NEVER,
  defer,
  finalize,
  catchError,
  filter,
  firstValueFrom,
  from,
  lastValueFrom,
  map,
  shareReplay,
  switchMap,
  take,
  type Observable,
} from 'rxjs';
import { failure } from '../../spec-support/app';
import { AUTO, serveResource, startSignedIn } from '../../spec-support/auto';
import { severalFrames, showList } from '../../spec-support/image-list';
import { servePicture } from '../../spec-support/pictures';
import { showLinks } from '../../spec-support/prefetch';
import { never, serve, type Reply } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { simpleNetInterceptor } from './interceptor';
import { gate, nextTask, record, until } from '../../spec-support/waiting';

type Events = Observable<HttpEvent<unknown>>;

/** The usual one: the first request renews the token, and the others wait for that. */
function renewing(url: string, when: 'before sending' | 'after a 401'): HttpInterceptorFn {
  const token = new BehaviorSubject('');
  let isRenewing = false;
  return (request, next) => {
    const http = inject(HttpClient);
    const send = () => next(request.clone({ setHeaders: { Authorization: token.value } }));
    const renewAndSend = () => {
      if (isRenewing) return token.pipe(filter(Boolean), take(1), switchMap(send));
      isRenewing = true;
      return http.post(url, {}).pipe(switchMap(() => (token.next('new'), send())));
    };
    if (request.url === url || token.value) return send();
    return when === 'before sending' ? renewAndSend() : send().pipe(catchError(renewAndSend));
  };
}

describe('a token refresh that the library has set off', () => {
  removeStorageAfterAll();

  for (const [what, when] of [
    ['prefetch', 'before sending'],
    ['picture', 'before sending'],
    ['picture', 'after a 401'],
  ] as const) {
    it(`goes on when the ${what} is dropped, ${when}, and that is not sent`, async () => {
      const reply = gate<Reply>();
      const renewal = serve(() => reply.opened);
      const api = serve(({ headers }) =>
        headers['authorization'] ? { json: 1 } : { status: 401 },
      );
      const app = await startSignedIn(AUTO, { interceptors: [renewing(renewal.url, when)] });
      const url = `${api.url}/dropped`;
      const list = showList(app, what === 'picture' ? [{ url }] : []);
      if (what === 'prefetch') showLinks(app, [url]).fire('pointerdown');
      await until(() => renewal.requests.length);
      list.render([]);
      await severalFrames();
      api.requests.length = 0;
      reply.open({ json: {} });
      expect(await app.get(`${api.url}/next`)).toBe(1);
      await app.ref.whenStable();
      expect(api.requests.filter(({ path }) => path !== '/next')).toEqual([]);
    });
  }
});

describe('an interceptor that never lets a dropped request go', () => {
  removeStorageAfterAll();

  for (const what of ['picture', 'prefetch']) {
    it(`is left after 30 s, for a ${what}`, async () => {
      let open = 0;
      const holding = () => defer(() => (open++, NEVER.pipe(finalize(() => open--))));
      const app = await startSignedIn(AUTO, { interceptors: [holding] });
      if (what === 'picture') {
        const list = showList(app, [{ url: '/held' }]);
        await until(() => open);
        list.render([]);
      } else {
        showLinks(app, ['/held']).fire('pointerdown');
        await until(() => open);
        await app.cache.invalidate({ url: '/held' });
      }
      await severalFrames();
      expect(open).toBe(1);
      app.clock.advance(30_000);
      expect(open).toBe(0);
    });
  }
});

describe("a write of the queue's", () => {
  removeStorageAfterAll();

  it('keeps its condition when an interceptor sends it again by itself', async () => {
    let saved!: HttpRequest<unknown>;
    const saving: HttpInterceptorFn = (request, next) => next((saved ??= request));
    const app = await startSignedIn(AUTO, { interceptors: [saving] });
    const { url, requests } = serve({ status: 412 });
    await failure(app.queue.put(url, {}, { headers: { 'If-None-Match': '*' } }));
    await record(app.http.request(saved)).settled;
    expect(requests.map(({ headers }) => headers['if-none-match'])).toEqual(['*', '*']);
  });

  it('does not leave after it has timed out in an interceptor that cannot be left', async () => {
    const token = gate();
    const ended = gate<unknown>();
    const awaiting: HttpInterceptorFn = (request, next) =>
      from(token.opened.then(() => lastValueFrom(next(request))).finally(() => ended.open(true)));
    const app = await startSignedIn(AUTO, { interceptors: [awaiting] });
    const { url, requests } = serve({ json: {} });
    expect((await failure(app.queue.post(url, {}, { timeout: 1 }))).kind).toBe('timeout');
    token.open();
    await ended.opened;
    expect(requests).toEqual([]);
  });
});

describe('an interceptor that keeps one observable for each URL', () => {
  removeStorageAfterAll();
  function caching(): HttpInterceptorFn {
    let kept: Events;
    return (request, next) =>
      (kept ??= next(request).pipe(shareReplay({ bufferSize: 1, refCount: true })));
  }

  it('gets an answer after the attempt that made it has failed or was cancelled', async () => {
    for (const first of [{ status: 500 }, never()]) {
      const app = await startSignedIn(AUTO, { interceptors: [caching()] });
      const { url, requests } = serve((_, count) => (count === 1 ? first : { json: count }));
      const call = record(app.queue.get(url));
      await (first instanceof Promise ? until(() => requests.length) : call.settled);
      call.unsubscribe();
      await nextTask();
      expect(await app.get(url)).toBe(2);
    }
  });

  it('gets the whole body after that attempt has had a 304', async () => {
    let app = await startSignedIn();
    const route = serveResource(1);
    await firstValueFrom(app.queue.get(route.url));
    app = await app.reload({ interceptors: [caching(), simpleNetInterceptor] });
    await firstValueFrom(app.queue.get(route.url));
    await nextTask();
    expect([await app.get(route.url), route.statuses]).toEqual([1, [200, 304, 200]]);
  });
});

describe('an interceptor that takes every body for JSON', () => {
  removeStorageAfterAll();
  const UNWRAPPERS = {
    throws: (body: { data: { value: unknown } }) => body.data.value,
    'returns something else': (body: object) => ({ ...body }),
  };

  for (const [name, unwrap] of Object.entries(UNWRAPPERS)) {
    it(`and ${name} spoils no picture, and costs one download for its folder`, async () => {
      const unwrapping: HttpInterceptorFn = (request, next) =>
        next(request).pipe(
          map((event) =>
            event instanceof HttpResponse
              ? event.clone({ body: unwrap(event.body as never) })
              : event,
          ),
        );
      const app = await startSignedIn(AUTO, { interceptors: [unwrapping] });
      const pictures = [await servePicture(), await servePicture()];
      for (const { url } of pictures) await showList(app, [{ url }]).reaches('loaded');
      expect(pictures.map(({ requests }) => requests.length)).toEqual([2, 1]);
    });
  }
});

describe('a caller that follows events', () => {
  removeStorageAfterAll();
  const options = { observe: 'events', reportProgress: true, responseType: 'text' } as const;

  it('hears Sent at once when it joins a read that has left', async () => {
    const app = await startSignedIn();
    const { url, requests } = serve(never);
    record(app.http.get(url, options));
    await until(() => requests.length);
    expect(record(app.http.get(url, options)).values).toEqual([{ type: HttpEventType.Sent }]);
  });

  it("hears nothing of a former user's response", async () => {
    const app = await startSignedIn(null, { config: { cache: { clearOnSignOut: false } } });
    const reply = gate<Reply>();
    const { url, requests } = serve(() => reply.opened);
    const call = record(app.http.get(url, options));
    await until(() => requests.length);
    app.user.set('B');
    reply.open({ json: "A's note" });
    await call.settled;
    expect(call.values).toEqual([{ type: HttpEventType.Sent }]);
  });
});

describe('a prefetch behind an interceptor that cannot be left', () => {
  removeStorageAfterAll();

  it('is not sent again after a change of user', async () => {
    let hasEnded = false;
    const awaiting: HttpInterceptorFn = (request, next) =>
      from(lastValueFrom(next(request)).finally(() => (hasEnded = true)));
    const app = await startSignedIn(AUTO, { interceptors: [awaiting] });
    const route = serve(never);
    showLinks(app, [route.url]).fire('pointerdown');
    await until(() => route.requests.length);
    app.user.set(null);
    await until(() => hasEnded);
    expect(route.requests.length).toBe(1);
  });
});
