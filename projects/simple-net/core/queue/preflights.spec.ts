import { firstValueFrom } from 'rxjs';
import { AUTO, serveResource, startSignedIn } from '../../spec-support/auto';
import { control, serveCounter } from '../../spec-support/caching';
import { IS_CHROMIUM } from '../../spec-support/engine';
import { serve, type Reply } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { gate, until } from '../../spec-support/waiting';
import { withSimpleNet } from '../../src/public-api';

const FOREIGN = { crossOrigin: 'cors-with-preflight' } as const;
const LONG_AGO = 'Sun, 06 Nov 1994 08:49:37 GMT';
const headers = { Authorization: 'Bearer token' };

/** The cache mode of each request to a URL. Chromium repeats its preflight for any but the default. */
function watchModes() {
  const fetched = spyOn(window, 'fetch').and.callThrough();
  return () => fetched.calls.allArgs().map(([, init]) => init?.cache ?? 'default');
}

describe('reads from another origin', () => {
  removeStorageAfterAll();

  for (const [name, given] of Object.entries<Record<string, string>>({
    'an ETag alone': {},
    'no-cache': control('no-cache'),
    'no-store': control('no-store'),
    'max-age=0 and a date': { ...control('private, max-age=0'), 'last-modified': LONG_AGO },
    'a past Expires and a date': { expires: LONG_AGO, 'last-modified': LONG_AGO },
  })) {
    it(`reach the server with no further preflight, for ${name}`, async () => {
      const app = await startSignedIn(null);
      const route = serveResource(0, given, FOREIGN);
      const modes = watchModes();
      for (let value = 1; value <= 5; value++) {
        route.value = value;
        expect(await firstValueFrom(app.http.get(route.url, { headers }))).toBe(value);
      }
      expect(modes()).toEqual(['reload', 'default', 'default', 'default', 'default']);
      expect(route.preflights.length).toBeLessThanOrEqual(2);
    });
  }

  it('do so for a HEAD, an error, and a read that passes our cache by', async () => {
    const app = await startSignedIn(null);
    const context = withSimpleNet({ cache: false });
    const modes = watchModes();
    const routes = [
      serveResource(1, {}, FOREIGN),
      serve({ status: 404 }, FOREIGN),
      serveResource(1, {}, FOREIGN),
    ];
    for (let round = 0; round < 2; round++) {
      await firstValueFrom(app.http.head(routes[0].url, { headers }));
      await firstValueFrom(app.http.get(routes[1].url, { headers })).catch(String);
      await firstValueFrom(app.http.get(routes[2].url, { headers, context }));
    }
    expect(modes().slice(3)).toEqual(['default', 'default', 'default']);
    expect(routes.map(({ requests }) => requests.length)).toEqual([2, 2, 2]);
  });

  for (const [name, given] of Object.entries<Record<string, string>>({
    'max-age': control('max-age=3600'),
    'stale-while-revalidate': control('max-age=0, stale-while-revalidate=3600'),
    Expires: { expires: new Date(Date.now() + 3_600_000).toUTCString() },
    'an Expires that is no date': { expires: '-1', 'last-modified': LONG_AGO },
    'a guessed lifetime': { 'last-modified': LONG_AGO },
    'no-cache on one field': control('no-cache="x", max-age=3600'),
    Pragma: { pragma: 'no-cache', 'last-modified': LONG_AGO },
  })) {
    it(`are not answered by the browser after a write or for another user, for ${name}`, async () => {
      const app = await startSignedIn(AUTO, { config: { cache: { clearOnSignOut: false } } });
      const route = serveResource(1, given, FOREIGN);
      await app.get(route.url);
      route.value = 2;
      await app.put(serve({}).url);
      expect(await app.get(route.url)).toBe(2);
      app.user.set((route.value = 'B'));
      expect(await app.get(route.url)).toBe('B');
    });
  }

  it("stay off the browser's disk with persist: false", async () => {
    const app = await startSignedIn();
    const modes = watchModes();
    await app.read(serveCounter({}, FOREIGN).url, { cache: { persist: false } });
    expect(modes()).toEqual(['no-store']);
  });

  /** Its date never changes, so revalidating a copy that should be gone shows as the old body. */
  function serveDated(held?: Promise<void>) {
    const given = { ...control('no-cache'), 'last-modified': LONG_AGO };
    return serve(async ({ headers }, count) => {
      await held;
      return headers['if-modified-since']
        ? { status: 304, headers: given }
        : { json: count, headers: given };
    }, FOREIGN);
  }

  it("do not revalidate the browser's copy of what a DELETE has removed", async () => {
    const app = await startSignedIn();
    const { url } = serveDated();
    await app.get(url);
    // A browser drops its own copy only for a DELETE that it sends itself.
    app.cache.announce({ method: 'DELETE', url });
    expect(await app.get(url)).toBe(2);
  });

  it("do not revalidate a copy that another user's abandoned read may have replaced", async () => {
    const app = await startSignedIn(AUTO, { config: { cache: { clearOnSignOut: false } } });
    const route = serveResource(1, {}, FOREIGN);
    await app.get(route.url);
    app.user.set('B');
    const reply = gate<Reply>();
    route.instead = reply.opened;
    const abandoned = app.http.get(route.url).subscribe();
    await until(() => route.requests.length === 2);
    abandoned.unsubscribe();
    reply.open({ json: 'B' });
    app.user.set('A');
    route.instead = undefined;
    const modes = watchModes();
    await app.get(route.url);
    expect(modes()).toEqual(['reload']);
  });

  it('do not revalidate a copy that was removed while it was on its way', async () => {
    const app = await startSignedIn();
    const reply = gate();
    const { url, requests } = serveDated(reply.opened);
    const reading = app.get(url);
    await until(() => requests.length);
    await app.cache.clear();
    reply.open();
    expect([await reading, await app.get(url)]).toEqual([1, 2]);
  });

  it('are not answered by a copy that an error with a lifetime has left', async () => {
    const app = await startSignedIn();
    const route = serveCounter({}, FOREIGN);
    await app.get(route.url);
    route.instead = { status: 410 };
    await app.get(route.url).catch(String);
    route.instead = undefined;
    await app.put(serve({}).url);
    expect(await app.get(route.url)).toBe(3);
  });

  it('keep their mode while a page that Back has loaded anew is incomplete', async () => {
    const app = await startSignedIn(null);
    const { url } = serveResource(1, {}, FOREIGN);
    await app.get(url);
    const load = { type: 'back_forward', loadEventEnd: 0 };
    spyOn(performance, 'getEntriesByType').and.returnValue([load as never]);
    const modes = watchModes();
    await app.get(url);
    load.loadEventEnd = 1;
    await app.get(url);
    expect(modes()).toEqual(['no-cache', 'default']);
  });

  it('do so behind an interceptor that adds the address', async () => {
    const route = serveResource(1, {}, FOREIGN);
    const app = await startSignedIn(null, {
      interceptors: [
        (request, next) => next(request.clone({ url: route.url, setHeaders: headers })),
      ],
    });
    const modes = watchModes();
    for (let read = 0; read < 3; read++) await app.read('/articles');
    expect(modes()).toEqual(['reload', 'default', 'default']);
    expect(route.statuses).toEqual([200, 304, 304]);
  });
});

describe('a read from this origin', () => {
  removeStorageAfterAll();

  it('is revalidated after the same user has renewed a token that counts', async () => {
    const app = await startSignedIn(null, { config: { cache: { ignoreHeaders: [] } } });
    const route = serveResource(1, control('private, no-cache'));
    for (const Authorization of ['first', 'second'])
      await firstValueFrom(app.http.get(route.url, { headers: { Authorization } }));
    expect(route.statuses).toEqual([200, 304]);
  });
});

describe('a download whose connections keep dropping', () => {
  const SIZE = 40_000;
  const file = Uint8Array.from({ length: SIZE }, (_, at) => at % 251);
  removeStorageAfterAll();

  /** Each connection drops halfway, until little is left. */
  const serveRanges = (crossOrigin?: 'cors') =>
    serve(
      ({ headers }) => {
        const [, from = 0, to = SIZE - 1] = /(\d+)-(\d+)?/.exec(headers['range'] ?? '') ?? [];
        const body = file.slice(+from, +to + 1);
        const isPart = !!headers['range'];
        return {
          status: isPart ? 206 : 200,
          headers: {
            etag: '"file"',
            'accept-ranges': 'bytes',
            'content-type': 'application/octet-stream',
            'content-length': `${body.length}`,
            ...(isPart && { 'content-range': `bytes ${from}-${to}/${SIZE}` }),
          },
          body,
          fault: body.length > SIZE / 3 ? 'cut' : undefined,
        };
      },
      { crossOrigin },
    );

  for (const crossOrigin of [undefined, 'cors'] as const) {
    it(`is resumed wherever plain fetch is, from ${crossOrigin ? 'another' : 'this'} origin`, async () => {
      const app = await startSignedIn();
      const sum = async (blob: Blob) => new Uint8Array(await blob.arrayBuffer()).join();
      const plainUrl = serveRanges(crossOrigin).url;
      const fetchPlain = () => fetch(plainUrl).then((response) => response.blob());
      const plain = await fetchPlain()
        .catch(fetchPlain)
        .catch(fetchPlain)
        .then(sum, () => 'lost');
      const download = app.http.get(serveRanges(crossOrigin).url, { responseType: 'blob' });
      const ours = await firstValueFrom(download).then(sum, () => 'lost');
      expect([plain, file.join()]).toContain(ours);
      if (IS_CHROMIUM) expect(plain).toBe(file.join());
    });
  }
});
