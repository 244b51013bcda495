import { BACKENDS, controlClock, failure, startApp, type App } from '../../../spec-support/app';
import { HOUR, MINUTE, control, serveCounter, summary } from '../../../spec-support/caching';
import { never, serve, type Reply } from '../../../spec-support/server';
import { removeStorageAfterAll } from '../../../spec-support/storage';

for (const backend of BACKENDS) {
  describe(`a server that is gone or failing, on ${backend}`, () => {
    let app: App;
    let clock: ReturnType<typeof controlClock>;
    removeStorageAfterAll();
    beforeEach(async () => {
      clock = controlClock();
      app = await startApp({ backend });
    });

    /** A URL that was read an hour and a reload ago, and now gives `instead`. */
    async function expired(cacheControl: string, instead: Reply = { fault: 'reset' }) {
      const route = serveCounter({ ...control(cacheControl), etag: '"a"' });
      await app.read(route.url);
      app = await app.reload();
      clock.advance(HOUR);
      route.instead = instead;
      return route.url;
    }

    it('serves what once was fresh, flagged stale', async () => {
      const url = await expired('max-age=60');
      expect(await summary(app, url)).toBe('1 from disk, stale');
    });

    for (const value of ['max-age=60, must-revalidate', 'max-age=60, no-cache', 'max-age=0']) {
      it(`fails for "${value}"`, async () => {
        const url = await expired(value);
        expect((await failure(app.read(url))).kind).toBe('network');
      });
    }

    it('fails for staleIfError: 0', async () => {
      const url = await expired('max-age=60');
      expect((await failure(app.read(url, { cache: { staleIfError: 0 } }))).kind).toBe('network');
    });

    it('covers a 503 only within stale-if-error or staleIfError', async () => {
      const url = await expired('max-age=60, stale-if-error=7200', { status: 503 });
      expect(await summary(app, url)).toBe('1 from disk, stale');
      clock.advance(2 * HOUR);
      expect((await failure(app.read(url))).status).toBe(503);
      expect(await summary(app, url, { cache: { staleIfError: 4 * HOUR } })).toBe(
        '1 from memory, stale',
      );
    });

    it('serves the stored copy after a timeout', async () => {
      const { url } = serve((_, count) =>
        count === 1 ? { json: 1, headers: control('max-age=60') } : never(),
      );
      await app.read(url);
      clock.advance(2 * MINUTE);
      expect(await summary(app, url, { timeout: 20, retry: false })).toBe('1 from memory, stale');
    });

    it('does not wait for retries when the browser knows that it is offline', async () => {
      const url = await expired('max-age=60');
      spyOnProperty(Navigator.prototype, 'onLine').and.returnValue(false);
      expect(await summary(app, url, { retry: () => HOUR })).toBe('1 from disk, stale');
    });
  });
}
