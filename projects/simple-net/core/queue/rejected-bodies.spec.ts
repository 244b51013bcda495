import { lastValueFrom, toArray } from 'rxjs';
import { controlClock, failure, startApp, type App } from '../../spec-support/app';
import { HOUR, control, serveCounter, summary } from '../../spec-support/caching';
import { removeStorageAfterAll } from '../../spec-support/storage';

/** As the schema check of an app's next release does, it refuses the first body. */
function check(body: unknown) {
  if (body === 1) throw new Error('the old shape');
  return body;
}

for (const [timing, parse] of [
  ['at once', check],
  ['later', async (body: unknown) => check(body)],
] as const) {
  describe(`a stored body that parse rejects ${timing}`, () => {
    let app: App;
    let route: ReturnType<typeof serveCounter>;
    let clock: ReturnType<typeof controlClock>;
    removeStorageAfterAll();
    beforeEach(async () => {
      clock = controlClock();
      app = await startApp();
      route = serveCounter(control('max-age=600, stale-while-revalidate=86400'));
      await app.read(route.url);
    });

    it('is fetched anew in place of a memory hit, as one request with one ending', async () => {
      app.events.length = 0;
      expect(await summary(app, route.url, { parse })).toBe('2 from network');
      expect(app.events.map(({ type }) => type)).toEqual([
        'added',
        'sent',
        'delivered',
        'completed',
      ]);
      expect(await summary(app, route.url, { parse })).toBe('2 from memory');
    });

    it('is fetched anew in place of a disk hit, and not for each caller', async () => {
      app = await app.reload();
      const reads = Array.from({ length: 20 }, () => app.read(route.url, { parse }));
      for (const { source } of await Promise.all(reads)) expect(source).toBe('network');
      // An exchange that began before the body was dropped is not joined after it.
      expect(route.requests.length - 1).toBeLessThanOrEqual(2);
    });

    it('is not shown as a stale value, and the fresh one follows', async () => {
      clock.advance(HOUR);
      const all = await lastValueFrom(app.queue.add({ url: route.url, parse }).pipe(toArray()));
      expect(all.map(({ source, stale }) => [source, stale])).toEqual([['network', false]]);
    });

    it('gives get the fresh body where it would have given the stale one', async () => {
      clock.advance(HOUR);
      expect(await lastValueFrom(app.queue.get<unknown>(route.url, { parse }))).toBeGreaterThan(1);
    });

    it("fails with parse when the server's body is rejected too", async () => {
      route.instead = { json: 1, headers: control('max-age=600') };
      const error = await failure(app.read(route.url, { parse }));
      expect([error.kind, error.attempts]).toEqual(['parse', 1]);
      expect(error.message).toContain('the old shape');
      expect(route.requests.length).toBe(2);
    });

    it('fails with parse where the server may not be asked', async () => {
      const error = await failure(app.read(route.url, { parse, cache: { mode: 'cache-only' } }));
      expect(error.kind).toBe('parse');
      expect(route.requests.length).toBe(1);
    });

    it('is not fetched for a caller that has left', async () => {
      app.queue.get(route.url, { parse }).subscribe().unsubscribe();
      await app.read(`${route.url}/other`);
      expect(route.requests.map(({ path }) => path)).toEqual(['', '/other']);
    });
  });
}
