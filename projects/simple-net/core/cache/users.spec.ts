import type { HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { BACKENDS, controlClock, failure, startApp, type App } from '../../spec-support/app';
import {
  HOUR,
  control,
  nextInvalidation,
  put,
  serveCounter,
  summary,
} from '../../spec-support/caching';
import { serve, type Reply } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { gate, record, until } from '../../spec-support/waiting';

for (const backend of BACKENDS) {
  describe(`users of one cache, on ${backend}`, () => {
    const user = signal<string | null>(null);
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: user() ?? 'nobody' } }));
    let app: App;
    removeStorageAfterAll();
    beforeEach(async () => {
      user.set('A');
      app = await startApp({ backend, config: { scope: user }, interceptors: [addToken] });
    });

    /** Answers with who asked. The first reply waits for `held`. */
    function servePersonal(held?: Promise<void>) {
      const state: { instead?: Reply } = {};
      const route = serve(async ({ headers }, count) => {
        if (count === 1) await held;
        const reply = { json: headers['authorization'], headers: control('private, max-age=600') };
        return state.instead ?? reply;
      });
      return Object.assign(state, route);
    }

    it('gives each user their own response, from the network and both tiers', async () => {
      const { url } = servePersonal();
      for (const source of ['network', 'memory', 'disk']) {
        if (source === 'disk') app = await app.reload();
        for (const name of ['A', 'B']) {
          user.set(name);
          expect(await summary(app, url)).toBe(`${name} from ${source}`);
        }
      }
    });

    it("never gives the next user a former one's response offline, or after a reload", async () => {
      const route = servePersonal();
      await app.read(route.url);
      route.instead = { fault: 'reset' };
      for (const next of ['B', null]) {
        user.set(next);
        for (const mode of ['default', 'network-first', 'cache-only'] as const) {
          const { kind } = await failure(app.read(route.url, { cache: { mode } }));
          expect(kind).toBe(mode === 'cache-only' ? 'cache-miss' : 'network');
        }
        app = await app.reload();
      }
    });

    it('stores nothing private while nobody is signed in', async () => {
      user.set(null);
      const routes = [servePersonal(), serveCounter({ ...control('max-age=600'), vary: 'Cookie' })];
      for (const { url } of routes) await app.read(url);
      await app.saved();
      expect(app.cache.usage()).toEqual({ memoryBytes: 0, diskBytes: 0 });
    });

    it("ends a former user's read with no value, and lets nobody join it", async () => {
      const reply = gate();
      const { url, requests } = servePersonal(reply.opened);
      const former = record(app.queue.get(url));
      await until(() => requests.length);
      user.set('B');
      const next = summary(app, url);
      reply.open();
      expect(await next).toBe('B from network');
      expect([former.values, former.completed]).toEqual([[], true]);
    });

    it("ends a former user's read that waits for the disk", async () => {
      const { url } = servePersonal();
      await app.read(url);
      app = await app.reload();
      const former = record(app.queue.get(url));
      user.set('B');
      await former.settled;
      expect([former.values, former.completed]).toEqual([[], true]);
    });

    it('starts a read from before the sign-in again as the new user', async () => {
      user.set(null);
      const reply = gate();
      const { url, requests } = servePersonal(reply.opened);
      const early = summary(app, url);
      await until(() => requests.length);
      user.set('A');
      reply.open();
      expect(await early).toBe('A from network');
    });

    it("does not send one user's write as the next user", async () => {
      const { url, requests } = servePersonal();
      app.queue.stop();
      const write = failure(put(app, url));
      user.set('B');
      app.queue.start();
      expect((await write).kind).toBe('auth');
      expect(requests).toEqual([]);
    });

    it("keeps callers' own Authorization headers apart, with no scope", async () => {
      app = await startApp({ backend });
      const { url } = serveCounter(control('max-age=600'));
      const as = (token: string) => summary(app, url, { headers: { Authorization: token } });
      expect([await as('a'), await as('b'), await as('a')]).toEqual([
        '1 from network',
        '2 from network',
        '1 from memory',
      ]);
    });

    for (const [where, crossOrigin, cache] of [
      ['with a ttl', undefined, { ttl: HOUR }],
      ['on another origin', 'cors-with-preflight', undefined],
    ] as const) {
      it(`keeps tenants apart ${where}`, async () => {
        spyOn(console, 'warn');
        const { url } = serve(
          ({ headers }) => ({
            json: headers['x-tenant'],
            headers: cache ? {} : { ...control('max-age=600'), vary: 'X-Tenant' },
          }),
          { crossOrigin },
        );
        for (const source of ['network', 'memory', 'disk']) {
          if (source === 'disk') app = await app.reload();
          for (const tenant of ['a', 'b']) {
            const headers = { 'X-Tenant': tenant };
            expect(await summary(app, url, { headers, cache })).toBe(`${tenant} from ${source}`);
          }
        }
      });
    }

    it('writes neither a request header nor the scope to disk in the clear', async () => {
      user.set('secret-user');
      const { url } = serveCounter({ ...control('private, max-age=600'), vary: 'X-Key' });
      await app.read(url, { headers: { Authorization: 'secret-token', 'X-Key': 'secret-key' } });
      await app.saved();
      const records = await storedRecords(app.name);
      expect(records.length).toBe(1);
      expect(JSON.stringify(records)).not.toContain('secret');
    });

    describe('clear()', () => {
      it('empties both tiers, for every user and in every tab', async () => {
        const { url } = servePersonal();
        const tab = await app.openTab();
        await app.read(url);
        user.set('B');
        await tab.read(url);
        await Promise.all([app.saved(), tab.saved()]);
        await Promise.all([nextInvalidation(tab), app.cache.clear()]);
        await Promise.all([app.saved(), tab.saved()]);
        for (const { cache } of [app, tab])
          expect(cache.usage()).toEqual({ memoryBytes: 0, diskBytes: 0 });
        expect(await storedRecords(app.name)).toEqual([]);
      });

      it('beats a request, a disk read and disk writes that are under way', async () => {
        const reply = gate();
        const [slow, saved, saving, unsaved] = [reply.opened, undefined, undefined, undefined].map(
          servePersonal,
        );
        await app.read(saved.url);
        app = await app.reload();
        const slowRead = app.read(slow.url);
        await until(() => slow.requests.length);
        await Promise.all([app.read(saving.url), app.read(unsaved.url)]);
        app.saved();
        await Promise.resolve();
        saved.instead = { fault: 'reset' };
        const diskRead = failure(app.read(saved.url));
        await Promise.resolve();

        await app.cache.clear();
        reply.open();
        await slowRead;
        expect((await diskRead).kind).toBe('network');
        await app.saved();
        expect(app.cache.usage().memoryBytes).toBe(0);
        expect(await storedRecords(app.name)).toEqual([]);
      });

      it('leaves no stale copy to stand in for a request under way', async () => {
        const clock = controlClock();
        const route = servePersonal();
        await app.read(route.url);
        clock.advance(HOUR);
        route.instead = { fault: 'reset' };
        const read = failure(app.read(route.url));
        app.cache.clear();
        expect((await read).kind).toBe('network');
      });
    });
  });
}
