import { HttpContext, HttpContextToken, HttpResponse } from '@angular/common/http';
import { lastValueFrom, map } from 'rxjs';
import { controlClock, failure, startApp, type App } from '../../spec-support/app';
import { HOUR, MINUTE, control, serveCounter, summary } from '../../spec-support/caching';
import { serve } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { record, until } from '../../spec-support/waiting';

describe("a request's cache options", () => {
  const forAnHour = { cache: { ttl: HOUR } };
  let app: App;
  let clock: ReturnType<typeof controlClock>;
  removeStorageAfterAll();
  beforeEach(async () => {
    clock = controlClock();
    app = await startApp();
  });

  it('caches an API with no headers for its ttl, in both tiers', async () => {
    const { url } = serveCounter();
    await app.read(url, forAnHour);
    expect(await summary(app, url, forAnHour)).toBe('1 from memory');
    app = await app.reload();
    expect(await summary(app, url, forAnHour)).toBe('1 from disk');
    clock.advance(HOUR);
    expect(await summary(app, url, forAnHour)).toBe('2 from network');
  });

  it('gives each reader its own ttl', async () => {
    const { url } = serveCounter();
    await app.read(url, forAnHour);
    clock.advance(2 * MINUTE);
    expect(await summary(app, url, { cache: { ttl: MINUTE } })).toBe('2 from network');
    expect(await summary(app, url)).toBe('3 from network');
  });

  it('refreshes what was asked for, though the caller has since changed its params and headers', async () => {
    const { url, requests } = serveCounter();
    const params = { page: 1 };
    const headers = { 'x-tenant': 'a' };
    const options = { params, headers, cache: { ttl: 0, staleWhileRevalidate: MINUTE } };
    await app.read(url, options);
    app = await app.reload();
    const stale = lastValueFrom(app.queue.get(url, options));
    params.page = 2;
    headers['x-tenant'] = 'b';
    expect(await stale).toBe(1);
    await until(() => requests.length === 2);
    expect([requests[1].path, requests[1].headers['x-tenant']]).toEqual(['?page=1', 'a']);
  });

  it('keeps no error alive with a ttl', async () => {
    const { url, requests } = serve({ status: 404 });
    await failure(app.read(url, forAnHour));
    await failure(app.read(url, forAnHour));
    expect(requests.length).toBe(2);
  });

  it('shows a stale response for its staleWhileRevalidate', async () => {
    const { url } = serveCounter();
    const request = { url, cache: { ttl: MINUTE, staleWhileRevalidate: HOUR } };
    const bodies = async () => {
      const seen = record(app.queue.add(request));
      await seen.settled;
      return seen.values.map(({ body }) => body);
    };
    await bodies();
    clock.advance(2 * MINUTE);
    expect(await bodies()).toEqual([1, 2]);
    clock.advance(2 * HOUR);
    expect(await bodies()).toEqual([3]);
  });

  for (const value of ['no-store', 'private, max-age=600']) {
    it(`keeps "${value}" off the disk, and in memory only for a ttl`, async () => {
      const { url } = serveCounter(control(value));
      await app.read(url, { cache: { persist: true } });
      expect(app.cache.usage().memoryBytes).toBe(0);
      await app.read(url, forAnHour);
      expect(await summary(app, url, forAnHour)).toBe('2 from memory');
      await app.saved();
      expect(await storedRecords(app.name)).toEqual([]);
      expect(await summary(app, url)).toBe('3 from network');
    });
  }

  it('keeps a response off the disk if one of its callers says persist: false', async () => {
    const { url } = serveCounter(control('max-age=600'));
    await Promise.all([app.read(url), app.read(url, { cache: { persist: false } })]);
    expect(await summary(app, url)).toBe('1 from memory');
    app = await app.reload();
    expect(await summary(app, url)).toBe('2 from network');
  });

  it('neither reads nor writes with cache: false', async () => {
    const { url } = serveCounter(control('max-age=600'));
    await app.read(url);
    expect(await summary(app, url, { cache: false })).toBe('2 from network');
    expect(await summary(app, url)).toBe('1 from memory');
  });

  it('downloads once for any number of signed URLs with one key', async () => {
    const { url, requests } = serveCounter(control('max-age=600'));
    const signed = (n: number) =>
      summary(app, `${url}?signature=${n}`, { cache: { key: 'report' } });
    await Promise.all([signed(1), signed(2)]);
    await app.saved();
    const stored = await storedRecords(app.name);
    for (let n = 3; n < 400; n++) await signed(n);
    app = await app.reload();
    expect(await signed(400)).toBe('1 from disk');
    expect(requests.length).toBe(1);
    expect(await storedRecords(app.name)).toEqual(stored);

    await app.cache.invalidate({ url: 'report' });
    expect(await signed(401)).toBe('2 from network');
  });

  it('asks the server and stores the answer in mode reload', async () => {
    const route = serveCounter({ ...control('max-age=600'), etag: '"a"' });
    await app.read(route.url);
    expect(await summary(app, route.url, { cache: { mode: 'reload' } })).toBe('2 from network');
    expect(route.requests[1].headers['if-none-match']).toBeUndefined();
    app = await app.reload();
    expect(await summary(app, route.url)).toBe('2 from disk');
    route.instead = { fault: 'reset' };
    expect((await failure(app.read(route.url, { cache: { mode: 'reload' } }))).kind).toBe(
      'network',
    );
  });

  it('falls back on any copy in mode network-first, but not for a 4xx', async () => {
    const route = serveCounter(control('no-cache'));
    const options = { cache: { mode: 'network-first' } } as const;
    await app.read(route.url, options);
    expect(await summary(app, route.url, options)).toBe('2 from network');
    for (route.instead of [{ fault: 'reset' }, { status: 501 }] as const)
      expect(await summary(app, route.url, options)).toBe('2 from memory, stale');
    route.instead = { status: 400 };
    expect((await failure(app.read(route.url, options))).status).toBe(400);
  });

  it('gives any copy or cache-miss in mode cache-only, and never asks', async () => {
    const { url, requests } = serveCounter(control('max-age=60, must-revalidate'));
    const options = { cache: { mode: 'cache-only' } } as const;
    expect((await failure(app.read(url, options))).kind).toBe('cache-miss');
    await app.read(url);
    clock.advance(HOUR);
    app = await app.reload();
    expect(await summary(app, url, options)).toBe('1 from disk, stale');
    expect(requests.length).toBe(1);
  });

  it('keeps apart the responses to different contexts', async () => {
    const RAW = new HttpContextToken(() => false);
    const { url } = serveCounter(control('max-age=600'));
    const raw = () => ({ context: new HttpContext().set(RAW, true) });
    await app.read(url);
    expect(await summary(app, url, raw())).toBe('2 from network');
    expect(await summary(app, url, raw())).toBe('2 from memory');
  });

  it('keeps a response to a context off the disk, unless it is told to persist', async () => {
    const context = new HttpContext().set(new HttpContextToken(() => false), true);
    const { url } = serveCounter(control('max-age=600'));
    const persisted = { context, cache: { persist: true } };
    await app.read(url, { context });
    app = await app.reload();
    expect(await summary(app, url, persisted)).toBe('2 from network');
    app = await app.reload();
    expect(await summary(app, url, persisted)).toBe('2 from disk');
  });

  it('keeps a body with class instances in memory only', async () => {
    class Money {
      cents = 5;
    }
    app = await startApp({
      interceptors: [
        (request, next) =>
          next(request).pipe(
            map((event) =>
              event instanceof HttpResponse ? event.clone({ body: new Money() }) : event,
            ),
          ),
      ],
    });
    const { url } = serveCounter(control('max-age=600'));
    await app.read(url);
    const { body, source } = await app.read(url);
    expect([body instanceof Money, source]).toEqual([true, 'memory']);
    await app.saved();
    expect(await storedRecords(app.name)).toEqual([]);
  });
});
