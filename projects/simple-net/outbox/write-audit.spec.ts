import {
  HttpContext,
  HttpErrorResponse,
  HttpResponse,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpInterceptorFn,
  type HttpRequest,
} from '@angular/common/http';
import {
  EMPTY,
  catchError,
  finalize,
  from,
  ignoreElements,
  lastValueFrom,
  mergeMap,
  of,
  race,
  retry,
  switchMap,
  throwError,
  type Observable,
} from 'rxjs';
import { BACKENDS } from '../spec-support/app';
import {
  LOST_ANSWER,
  OK,
  linesOf,
  openTab,
  replying,
  textsOf,
  type Tab,
} from '../spec-support/outbox';
import { never, serve, type Reply, type Route } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';

type Events = Observable<HttpEvent<unknown>>;

const raise = (error: unknown) => throwError(() => error);
const status = (status: number, url?: string) => new HttpErrorResponse({ status, url });
const onResponse =
  (instead: (response: HttpResponse<unknown>) => Events): HttpInterceptorFn =>
  (request, next) =>
    next(request).pipe(
      mergeMap((event) => (event instanceof HttpResponse ? instead(event) : of(event))),
    );
const onError =
  (instead: (error: HttpErrorResponse) => Events): HttpInterceptorFn =>
  (request, next) =>
    next(request).pipe(catchError(instead));
const hidingEvents: HttpInterceptorFn = (request, next) => from(lastValueFrom(next(request)));

const DECLINED = { json: { success: false } };
const PAGE = {
  body: '<!doctype html><p>Welcome to the hotel, dear guest</p>',
  headers: { 'content-type': 'text/html' },
};
const madeUp = (url?: string) => of(new HttpResponse({ url }));

/** What the server says, what an interceptor does, what becomes of the write, and whether that takes a view of the wire. */
const CASES: Record<string, [Reply, HttpInterceptorFn, string, 'wire'?]> = {
  'a 200 that is unwrapped': [{ json: { data: 1 } }, onResponse(() => madeUp()), 'accepted'],
  'a 200 whose events are hidden': [{ json: 1 }, hidingEvents, 'accepted'],
  'a 200 to a request whose context is replaced': [
    OK,
    (request, next) => next(request.clone({ context: new HttpContext() })),
    'accepted',
  ],
  'a 200 in plain text, where errors are rethrown': [
    { body: 'OK' },
    onError(() => raise(new Error())),
    'accepted',
    'wire',
  ],
  'a 200 in plain text': [{ body: 'OK' }, (request, next) => next(request), 'accepted'],
  'a 200 that is thrown for, with its status': [
    DECLINED,
    onResponse(({ body: error, headers }) =>
      raise(new HttpErrorResponse({ error, headers, status: 200 })),
    ),
    'failed 200',
  ],
  'a 200 that is thrown for, with no status': [
    DECLINED,
    onResponse(() => raise(new HttpErrorResponse({}))),
    'failed 200',
    'wire',
  ],
  'a 200 that an Error is thrown for': [
    DECLINED,
    onResponse(() => raise(new Error('no'))),
    'failed 200',
    'wire',
  ],
  'a 200 that is swallowed': [DECLINED, onResponse(() => EMPTY), 'failed 200', 'wire'],
  'a 200 that is given the status 422': [
    DECLINED,
    onResponse((response) => of(response.clone({ status: 422 }))),
    'failed 200',
    'wire',
  ],
  'a 200 that is thrown as a 401': [DECLINED, onResponse(() => raise(status(401))), 'paused'],
  'a 200 that is thrown as a 503': [DECLINED, onResponse(() => raise(status(503))), 'later'],
  'a page that is replaced by a success': [
    PAGE,
    onError(({ url }) => madeUp(url!)),
    'later',
    'wire',
  ],
  'a 422 that is rethrown with no status': [
    { status: 422, json: {} },
    onError(({ error }) => raise(new HttpErrorResponse({ error }))),
    'failed 422',
  ],
  'a 422 that is rethrown as a string': [
    { status: 422, json: {} },
    onError(() => raise('no')),
    'failed 422',
  ],
  'a 422 that is replaced by a success with its URL': [
    { status: 422, json: {} },
    onError(({ url }) => madeUp(url!)),
    'failed 422',
  ],
  'a 503 that is rethrown as a 400': [
    { status: 503, json: {} },
    onError(() => raise(status(400))),
    'later',
  ],
  'a 403 that is rethrown as a 401': [
    { status: 403, json: {} },
    onError(() => raise(status(401))),
    'paused',
  ],
  'a 401 whose refresh is refused': [
    { status: 401, json: {} },
    onError(() => raise(status(400, '/token'))),
    'paused',
  ],
  'a 401 that is rethrown with no status': [
    { status: 401, json: {} },
    onError(() => raise(new HttpErrorResponse({}))),
    'paused',
  ],
  'a 401 whose refresh gets a 503': [
    { status: 401, json: {} },
    onError(() => raise(status(503, '/token'))),
    'later',
  ],
  'a 401 whose refresh gets no answer': [
    { status: 401, json: {} },
    onError(() => raise(status(0, '/token'))),
    'later',
  ],
  'a page that is rethrown without its headers': [
    PAGE,
    onError(() => raise(status(200))),
    'later',
    'wire',
  ],
  'a reset that is replaced by a success': [
    { fault: 'reset' },
    onError(() => madeUp('/x')),
    'unanswered',
  ],
  'a lost answer that is replaced by a success': [
    LOST_ANSWER,
    onError(() => madeUp('/x')),
    'unanswered',
    'wire',
  ],
  'a lost answer that is rethrown as a 400': [
    LOST_ANSWER,
    onError(() => raise(status(400))),
    'unanswered',
    'wire',
  ],
  'a success that is made up before sending': [OK, () => madeUp(), 'later'],
  'a success with a URL that is made up before sending': [
    OK,
    ({ url }) => madeUp(url),
    'later',
    'wire',
  ],
  'a token that is refused before sending': [
    OK,
    () => raise(status(400, '/token')),
    'later',
    'wire',
  ],
  'a token that gets a 401 before sending': [OK, () => raise(status(401, '/token')), 'paused'],
  'a token that gets no answer before sending': [
    OK,
    () => raise(status(0, '/token')),
    'unanswered',
  ],
};

/** Waits for the end of the first attempt. */
async function fateIn(tab: Tab) {
  await until(async () => !tab.outbox.writes().length || (await tab.stored('setbacks')).length);
  const [state] = await tab.stored('setbacks');
  if (!state) return 'accepted';
  if (state.wait === 'failed') return `failed ${state.error.status}`;
  return state.wait === 'paused' ? 'paused' : state.deferrals ? 'later' : 'unanswered';
}

for (const backend of BACKENDS) {
  describe(`the outbox behind interceptors, on ${backend}`, () => {
    removeStorageAfterAll();

    for (const [name, [reply, interceptor, fate, needs]] of Object.entries(CASES)) {
      // Away from the wire, XHR does not always show a response's headers.
      for (const seesWire of needs || backend === 'xhr' ? [true] : [true, false]) {
        it(`takes ${name} for ${fate}${seesWire ? '' : ', away from the wire'}`, async () => {
          const tab = await openTab({ backend, seesWire, interceptors: [interceptor] });
          await tab.post(serve(reply).url);
          expect(await fateIn(tab)).toBe(fate);
        });
      }
    }

    it("tells the app what the server said and the interceptor threw, and keeps an error's new body", async () => {
      const tab = await openTab({
        backend,
        interceptors: [
          onError((error) =>
            raise(new HttpErrorResponse({ status: error.status, error: error.error.data })),
          ),
          (request, next) =>
            request.body === 'a'
              ? onResponse(() => raise('sold out'))(request, next)
              : next(request),
        ].reverse(),
      });
      const route = replying(DECLINED, { status: 422, json: { data: [1] } });
      for (const text of 'ab') await tab.post(route.url, text);
      await until(() => `${tab.states()}` === 'failed,failed');
      const [declined, refused] = tab.outbox.writes().map(({ error }) => error!);
      expect(declined.message).toMatch(/answered 200, but an interceptor threw: sold out$/);
      expect([declined.body, refused.body]).toEqual([{ success: false }, [1]]);
    });

    it('judges by the last sending, after an interceptor has refreshed the token', async () => {
      const again: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError(() => next(request)));
      const tab = await openTab({ backend, interceptors: [again] });
      await tab.post(replying({ status: 401, json: {} }).url);
      expect(await fateIn(tab)).toBe('accepted');
    });

    it("takes an interceptor's own timeout for no answer, whatever came before and whatever it gives instead", async () => {
      const arrived = gate();
      const impatient: HttpInterceptorFn = (request, next) =>
        race(
          next(request).pipe(retry(1), ignoreElements()),
          from(arrived.opened).pipe(switchMap(() => madeUp('/x'))),
        );
      const tab = await openTab({ backend, interceptors: [impatient] });
      await tab.post(
        serve((_, count) => (count === 1 ? { status: 422 } : (arrived.open(), never()))).url,
      );
      expect(await fateIn(tab)).toBe('unanswered');
    });

    it('does not let an interceptor send a write again after its attempt is over', async () => {
      let replay!: () => Events;
      const saving: HttpInterceptorFn = (request, next) => (
        (replay = () => next(request)),
        next(request)
      );
      const tab = await openTab({ backend, interceptors: [saving] });
      const route = replying({ status: 401, json: {} });
      await tab.post(route.url);
      await tab.tried();
      await record(replay()).settled;
      expect(route.requests.length).toBe(1);
    });

    for (const seesWire of [true, false]) {
      it(`sends a POST straight to its URL with a slash, where a 301 has made it a GET (interceptor ${seesWire})`, async () => {
        const base: HttpInterceptorFn = (request, next) =>
          next(request.clone({ url: route.url + request.url }));
        const route = serve(({ path, method }) =>
          path.startsWith('/rows?')
            ? { status: 301, headers: { location: path.replace('/rows', 'rows/') } }
            : { json: method },
        );
        const tab = await openTab({ backend, seesWire, interceptors: [base] });
        const sent = record(tab.outbox.sent);
        await tab.post('/rows', 'a', { params: { n: 1 } });
        await until(() => sent.values.length);
        expect(linesOf(route)).toEqual(['POST /rows?n=1 a', 'GET /rows/?n=1', 'POST /rows/?n=1 a']);
        expect(sent.values[0].response.body).toBe('POST');
      });
    }

    it('keeps a POST that a 301 takes to its path on another host', async () => {
      const route: Route = serve(
        ({ method }) =>
          method === 'POST' ? { status: 301, headers: { location: route.url } } : { json: [] },
        { crossOrigin: 'cors-with-preflight' },
      );
      const tab = await openTab({ backend });
      await tab.post(new URL(route.url).pathname);
      expect(await fateIn(tab)).toBe('later');
      expect(tab.outbox.writes()[0].error!.message).toMatch(/may have become a GET/);
    });

    it('sends a form with the same bytes each time, through a reload, and lets interceptors add to it', async () => {
      const adding = (request: HttpRequest<unknown>, next: HttpHandlerFn) => (
        (request.body as FormData).append('by', 'app'),
        next(request)
      );
      let tab = await openTab({ backend, interceptors: [adding] });
      const route = replying({ status: 503 });
      const form = new FormData();
      form.append('a"\nb', 'é\n\r\r\n');
      form.append(
        'photo',
        new File([Uint8Array.of(0, 255, 13)], 'ü"\n.png', { type: 'image/png' }),
      );
      form.append('raw', new Blob(['x']));
      await tab.post(route.url, form);
      await tab.tried();
      tab.close();
      tab = await openTab({ backend, beside: tab, interceptors: [adding] });
      await until(() => route.requests.length === 2);
      const [first, second] = route.requests;
      expect([second.bytes, second.headers['content-type']]).toEqual([
        first.bytes,
        first.headers['content-type'],
      ]);

      form.append('by', 'app');
      await fetch(route.url, { method: 'POST', body: form });
      const [ours, browsers] = [first, route.requests[2]].map(({ bytes, headers }) =>
        `${headers['content-type']} ${String.fromCharCode(...bytes)}`.replaceAll(
          headers['content-type']!.split('boundary=')[1],
          '',
        ),
      );
      expect(ours).toBe(browsers);
    });
  });
}

describe('a write that waits in an interceptor', () => {
  removeStorageAfterAll();
  const waitingForToken = () => {
    const [entered, token, ended] = [gate(), gate(), gate()];
    const interceptor: HttpInterceptorFn = (request, next) => {
      entered.open();
      return from(token.opened).pipe(
        switchMap(() => next(request)),
        finalize(ended.open),
      );
    };
    return {
      entered: entered.opened,
      ended: ended.opened,
      release: token.open,
      interceptors: [interceptor],
    };
  };

  it('does not leave after its tab has stood still and another has sent it and a newer one', async () => {
    const { entered, ended, release, interceptors } = waitingForToken();
    const route = serve(OK);
    const still = await openTab({ interceptors });
    await still.post(route.url, 'old', { method: 'PUT' });
    await entered;
    spyOn(BroadcastChannel.prototype, 'postMessage');
    const other = await openTab({ beside: still });
    await other.post(route.url, 'new', { method: 'PUT' });
    await until(() => (other.clock.advance(1000), !other.outbox.writes().length));
    expect(still.states()).toEqual(['sending']);

    const fetches = spyOn(globalThis, 'fetch').and.callThrough();
    release();
    await ended;
    expect(fetches).not.toHaveBeenCalled();
    expect([textsOf(route), still.states()]).toEqual([['old', 'new'], []]);
  });

  for (const when of ['in the interceptor', 'while the turn is checked']) {
    it(`does not leave as a user who signs in ${when}, where scope reads no signal`, async () => {
      const { entered, ended, release, interceptors } = waitingForToken();
      let user: string | null = null;
      const signIn: HttpInterceptorFn = (request, next) => {
        if (when === 'in the interceptor') user = 'bob';
        else queueMicrotask(() => (user = 'bob'));
        return next(request);
      };
      const tab = await openTab({
        interceptors: [...interceptors, signIn],
        config: { scope: () => user },
      });
      const fetches = spyOn(globalThis, 'fetch').and.callThrough();
      await tab.post(serve(OK).url);
      await entered;
      release();
      await ended;
      expect(fetches).not.toHaveBeenCalled();
      expect((await tab.stored()).length).toBe(1);
    });
  }
});
