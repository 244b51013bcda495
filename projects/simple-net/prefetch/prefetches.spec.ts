import {
  HttpClient,
  HttpContext,
  HttpContextToken,
  httpResource,
  type HttpEvent,
  type HttpInterceptorFn,
} from '@angular/common/http';
import { provideLocationMocks } from '@angular/common/testing';
import { inject } from '@angular/core';
import { Router, provideRouter } from '@angular/router';
import {
  defer,
  finalize,
  firstValueFrom,
  from,
  lastValueFrom,
  map,
  shareReplay,
  tap,
  type Observable,
} from 'rxjs';
import { measureBody } from '../core/request/body-copy';
import { BACKENDS, controlClock, startApp } from '../spec-support/app';
import {
  AUTO,
  DOWN,
  OLD_RULE,
  serveResource,
  startSignedIn,
  type SignedInApp,
} from '../spec-support/auto';
import { SECOND, control, serveCounter, summary } from '../spec-support/caching';
import { showLinks } from '../spec-support/prefetch';
import { never, serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';
import { netList, netResource } from '../src/public-api';

type Events = Observable<HttpEvent<unknown>>;

const valueOf = async (app: SignedInApp, read: () => unknown) => {
  await until(() => (app.ref.tick(), read() !== undefined));
  return read();
};

const READERS: Record<string, (app: SignedInApp, url: string) => Promise<unknown>> = {
  HttpClient: (app, url) => lastValueFrom(app.http.get(url)),
  httpResource: (app, url) =>
    valueOf(app, httpResource(() => url, { injector: app.injector }).value),
  RequestQueue: (app, url) => firstValueFrom(app.queue.get(url)),
  netResource: (app, url) => valueOf(app, netResource(() => url, { injector: app.injector }).value),
  netList: (app, url) => {
    const { items } = netList<number>(() => url, { injector: app.injector, id: (row) => row });
    return valueOf(app, () => (items().length ? items() : undefined));
  },
};

describe('a prefetch', () => {
  removeStorageAfterAll();

  for (const backend of BACKENDS) {
    for (const [name, rule] of Object.entries({
      'no rule': null,
      auto: AUTO,
      'the old rule': OLD_RULE,
    })) {
      it(`answers the first read of each entrance, behind a base URL and a token, under ${name} on ${backend}`, async () => {
        const route = serve((_, count) => ({ json: [count] }));
        const addBoth: HttpInterceptorFn = (request, next) =>
          next(
            request.clone({ url: route.url + request.url, setHeaders: { Authorization: 'token' } }),
          );
        const app = await startSignedIn(rule, { backend, interceptors: [addBoth] });
        const names = Object.keys(READERS);
        const links = showLinks(
          app,
          names.map((name) => `/${name}`),
        );
        for (const [row, name] of names.entries()) {
          await links.prefetch(row);
          expect(await READERS[name](app, `/${name}`))
            .withContext(name)
            .toEqual([row + 1]);
          await links.idle();
        }
        expect(route.requests.map(({ path, headers }) => path + headers['authorization'])).toEqual(
          names.map((name) => `/${name}token`),
        );
        expect(links.fates()).toEqual(names.map(() => 'taken'));
        const bytes = names.length * measureBody([1]).bytes;
        expect(app.queue.stats()).toEqual(
          jasmine.objectContaining({ sent: names.length, networkBytes: bytes }),
        );
      });
    }
  }

  it("answers a route's resolver", async () => {
    const { url, requests } = serveCounter();
    const resolve = { post: () => inject(HttpClient).get(url) };
    const providers = [
      provideRouter([{ path: 'post', resolve, children: [] }]),
      provideLocationMocks(),
    ];
    const app = await startSignedIn(AUTO, { providers });
    await showLinks(app, [url]).prefetch();
    const router = app.injector.get(Router);
    await router.navigateByUrl('/post');
    expect([router.routerState.snapshot.root.firstChild!.data['post'], requests.length]).toEqual([
      1, 1,
    ]);
  });

  describe('behind an interceptor that cannot be left', () => {
    /** Gives all reads of a URL one observable, which `wrap` makes. */
    function sharing(wrap: (events: Events, forget: () => void) => Events): HttpInterceptorFn {
      const known = new Map<string, Events>();
      return (request, next) => {
        const { url } = request;
        if (!known.has(url))
          known.set(
            url,
            wrap(next(request), () => known.delete(url)),
          );
        return known.get(url)!;
      };
    }
    const awaiting: HttpInterceptorFn = (request, next) => from(lastValueFrom(next(request)));

    for (const [name, create] of Object.entries<() => HttpInterceptorFn>({
      merges: () => sharing((events, forget) => events.pipe(finalize(forget), shareReplay(1))),
      caches: () => sharing((events) => events.pipe(shareReplay(1))),
      'caches with refCount': () =>
        sharing((events) => events.pipe(shareReplay({ bufferSize: 1, refCount: true }))),
      awaits: () => awaiting,
    })) {
      for (const fails of [false, true]) {
        it(`and ${name} leaves no call open and its reader answered, if it ${fails ? 'fails' : 'succeeds'}`, async () => {
          let open = 0;
          const spinner: HttpInterceptorFn = (request, next) =>
            defer(() => (open++, next(request).pipe(finalize(() => open--))));
          const app = await startSignedIn(AUTO, { interceptors: [create(), spinner] });
          const { url, requests } = serve((_, count) =>
            fails && count === 1 ? { status: 500 } : { json: 'post' },
          );
          await showLinks(app, [url]).prefetch();
          await until(() => !open);
          expect(await app.get(url)).toBe('post');
          if (!fails) expect(requests.length).toBe(1);
        });
      }
    }
  });

  describe('under auto', () => {
    let app: SignedInApp;
    let seen: unknown[];
    let route: ReturnType<typeof serveCounter>;
    let links: ReturnType<typeof showLinks>;
    beforeEach(async () => {
      seen = [];
      const watch: HttpInterceptorFn = (request, next) =>
        next(request).pipe(
          tap({
            next: (event) => 'body' in event && seen.push(event.body),
            error: (error) => seen.push(error),
          }),
        );
      app = await startSignedIn(AUTO, { interceptors: [watch] });
      route = serveCounter();
      links = showLinks(app, [route.url]);
    });

    async function holdOne() {
      const reply = gate<Reply>();
      const held = serve((_, count) => (count === 1 ? reply.opened : { json: count }));
      links.bind([held.url]);
      links.fire('pointerdown');
      await until(() => held.requests.length);
      return { ...held, reply };
    }

    it("answers one read only, whose interceptors see it as the server's", async () => {
      await links.prefetch();
      expect(seen).toEqual([]);
      expect([await app.get(route.url), await app.get(route.url)]).toEqual([1, 2]);
      expect(seen).toEqual([1, 2]);
    });

    it('holds no stability, and rises to the priority of a read that joins it', async () => {
      const { url, requests, reply } = await holdOne();
      await app.ref.whenStable();
      const reading = firstValueFrom(app.queue.get(url, { priority: 'high' }));
      await until(() => links.fates().length);
      reply.open({ json: 'joined' });
      expect([await reading, requests.length]).toEqual(['joined', 1]);
      const own = app.events.flatMap((event) =>
        'id' in event && event.id === 1 ? event.priority : [],
      );
      expect([own[0], own.at(-1)]).toEqual(['low', 'high']);
    });

    it('is sent at low priority, unless its link has been pressed', async () => {
      links.bind([`${route.url}/0`, `${route.url}/1`]);
      links.fire('focusin', 0);
      await until(() => route.requests.length);
      await links.prefetch(1);
      const sent = app.events.flatMap((event) => (event.type === 'sent' ? event.priority : []));
      expect(sent).toEqual(['low', 'normal']);
    });

    it('is aborted when the read that has joined it leaves', async () => {
      const { url, requests } = await holdOne();
      const reader = record(app.http.get(url));
      await until(() => links.fates().length);
      reader.unsubscribe();
      await until(() => requests[0].aborted);
      expect(links.fates()).toEqual(['taken']);
    });

    it('leaves a read that has joined it to ask by itself when it fails', async () => {
      const { url, reply } = await holdOne();
      const reading = app.get(url);
      await until(() => links.fates().length);
      reply.open({ status: 500 });
      expect([await reading, seen]).toEqual([2, [2]]);
    });

    it('fails in silence, with no retry', async () => {
      for (const instead of [{ status: 503 }, { status: 401 }, DOWN]) {
        route.instead = instead;
        await links.prefetch();
      }
      expect([app.queue.stats().sent, seen, app.errors, app.queue.online()]).toEqual([
        3,
        [],
        [],
        true,
      ]);
      expect(links.fates()).toEqual(['failed', 'failed', 'failed']);
    });

    it('is no sign that a dead link has come back', async () => {
      await links.prefetch();
      await app.get(serve(DOWN).url).catch(String);
      expect([await app.get(route.url), app.queue.online()]).toEqual([1, false]);
    });

    const spoilers: Record<string, [fate: string, happen: () => unknown]> = {
      '30 s': ['expired', () => app.clock.advance(30 * SECOND)],
      '30 s asleep': ['expired', () => controlClock().advance(30 * SECOND)],
      'any write, even a refused one': [
        'write',
        () => app.put(serve({ status: 422 }).url).catch(String),
      ],
      'any invalidation': ['invalidation', () => app.cache.invalidate({ tags: ['other'] })],
      'a read that asks the server itself': [
        'declined',
        () => firstValueFrom(app.http.get(route.url, { cache: 'no-cache' })),
      ],
    };
    for (const [what, [fate, happen]] of Object.entries(spoilers)) {
      it(`is not used after ${what}`, async () => {
        await links.prefetch();
        await happen();
        const count = route.requests.length;
        expect(await app.get(route.url)).toBe(count + 1);
        expect(links.fates()).toEqual([fate] as never);
      });
    }

    it('is not used after a write that was under way when it began', async () => {
      const accepted = gate<Reply>();
      const write = serve(() => accepted.opened);
      const writing = app.put(write.url).catch(String);
      await until(() => write.requests.length);
      links.fire('pointerdown');
      await until(() => route.requests.length);
      accepted.open({ status: 500 });
      await writing;
      expect(await app.get(route.url)).toBe(2);
    });

    it('is not used by a read with other headers or another response type', async () => {
      await links.prefetch();
      expect(await firstValueFrom(app.http.get(route.url, { headers: { 'X-Tenant': 'b' } }))).toBe(
        2,
      );
      expect(await firstValueFrom(app.http.get(route.url, { responseType: 'text' }))).toBe('3');
      const context = new HttpContext().set(new HttpContextToken(() => false), true);
      expect(await firstValueFrom(app.http.get(route.url, { context }))).toBe(1);
    });

    it('revalidates a stored copy, and answers with that', async () => {
      const resource = serveResource('same');
      await app.get(resource.url);
      links.bind([resource.url]);
      await links.prefetch();
      expect([await app.get(resource.url), resource.statuses]).toEqual(['same', [200, 304]]);
    });

    it('takes requests with parameters and queries, several to a link', async () => {
      const query = { url: route.url, method: 'POST', body: { q: 1 }, query: true };
      links.bind([[{ url: route.url, params: { page: 1 } }, null, query]]);
      links.fire('pointerdown');
      await until(() => route.requests.length === 2);
      await links.idle();
      await app.get(`${route.url}?page=1`);
      await app.read(route.url, query);
      expect(route.requests.length).toBe(2);
      await app.read(route.url, { ...query, body: { q: 2 } });
      expect(route.requests.length).toBe(3);
    });

    it('keeps at most 4 MiB waiting, and drops the oldest', async () => {
      const big = new Blob([JSON.stringify('x'.repeat(1_500_000))]);
      const urls = [0, 1, 2].map(() => URL.createObjectURL(big));
      links.bind(urls);
      for (const row of [0, 1, 2]) await links.prefetch(row);
      for (const url of urls) await app.get(url);
      expect(links.fates()).toEqual(['no-room', 'taken', 'taken']);
    });

    it('gives the queue no text that HttpClient has garbled', async () => {
      const headers = { 'content-type': 'application/json; charset=windows-1252' };
      const legacy = serve({ body: Uint8Array.of(0x22, 0xe9, 0x22), headers });
      links.bind([legacy.url]);
      await links.prefetch();
      expect(await firstValueFrom(app.queue.get(legacy.url))).toBe('é');
    });

    it('is not sent for a read that is under way', async () => {
      const slow = serve(never);
      record(app.http.get(slow.url));
      links.bind([slow.url, route.url]);
      links.fire('pointerdown', 0);
      links.fire('pointerdown', 1);
      await until(() => route.requests.length);
      expect(app.queue.stats().sent).toBe(2);
    });
  });

  it('is not used after a change of user, and not by one who has signed in meanwhile', async () => {
    const app = await startSignedIn(null, { config: { cache: { clearOnSignOut: false } } });
    const route = serveCounter();
    const links = showLinks(app, [route.url]);
    await links.prefetch();
    app.user.set('B');
    expect([await app.get(route.url), links.fates()]).toEqual([2, ['user']]);
  });

  it('is not sent for what is fresh for either HttpClient or the queue, in either tier', async () => {
    let app = await startSignedIn(null);
    const routes = [serveCounter(control('max-age=60')), serveCounter(control('max-age=60'))];
    await app.get(routes[0].url);
    await app.read(routes[1].url);
    for (const reloads of [false, true]) {
      if (reloads) app = await app.reload();
      const last = serveCounter();
      const links = showLinks(
        app,
        [...routes, last].map(({ url }) => url),
      );
      for (const row of [0, 1, 2]) links.fire('pointerdown', row);
      await until(() => last.requests.length && links.fates().length);
      await links.idle();
      expect(routes.map(({ requests }) => requests.length)).toEqual([1, 1]);
    }
  });

  it('counts as taken when its reader finds it fresh in the cache', async () => {
    const app = await startSignedIn(null);
    const { url } = serveCounter(control('max-age=60'));
    const links = showLinks(app, [url]);
    await links.prefetch();
    expect([await app.get(url), links.fates()]).toEqual([1, ['taken']]);
  });

  it('is not fresh for longer than the server has said', async () => {
    const time = controlClock();
    const app = await startSignedIn(null);
    const { url } = serveCounter({ ...control('max-age=30'), date: '' });
    await showLinks(app, [url]).prefetch();
    time.advance(20 * SECOND);
    expect(await summary(app, url)).toBe('1 from network');
    time.advance(11 * SECOND);
    expect(await summary(app, url)).toBe('2 from network');
  });

  it('gives way to its reader if it has not left yet', async () => {
    const app = await startSignedIn(null, { config: { concurrency: { perOrigin: 2 } } });
    record(app.http.get(serve(never).url));
    const route = serveCounter();
    const links = showLinks(app, [route.url]);
    links.fire('focusin');
    await until(() => app.queue.stats().running === 1 && app.queue.stats().waiting === 1);
    expect([await app.get(route.url), links.fates(), route.requests.length]).toEqual([
      1,
      ['overtaken'],
      1,
    ]);
  });

  it('serves the queue without the interceptor, and says what it cannot do', async () => {
    const warn = spyOn(console, 'warn');
    const unwrap: HttpInterceptorFn = (request, next) =>
      next(request).pipe(
        map((event) => ('body' in event ? event.clone({ body: [event.body] }) : event)),
      );
    const app = await startApp({ interceptors: [unwrap] });
    const route = serveCounter();
    await showLinks(app, [route.url]).prefetch();
    expect([(await app.read(route.url)).body, route.requests.length]).toEqual([[1], 1]);
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining('simpleNetInterceptor last'));
  });
});
