import type { HttpInterceptorFn } from '@angular/common/http';
import { createEnvironmentInjector, type Injector } from '@angular/core';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { BACKENDS, controlClock } from '../../spec-support/app';
import { AUTO, DOWN, serveResource, startSignedIn } from '../../spec-support/auto';
import { HOUR, SECOND, control, serveCounter } from '../../spec-support/caching';
import { showList, stateOf } from '../../spec-support/image-list';
import { pictureFile } from '../../spec-support/pictures';
import { serve } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { until } from '../../spec-support/waiting';
import { netList } from '../../src/public-api';

const cookieFor = (user: string | null) => `userId=${user}; Path=/${user ? '' : '; Max-Age=0'}`;
const scope = () => /userId=(\w+)/.exec(document.cookie)?.[1] ?? null;

for (const backend of BACKENDS) {
  describe(`a response whose cookie changes the user, on ${backend}`, () => {
    removeStorageAfterAll();
    afterEach(() => (document.cookie = cookieFor(null)));

    async function play(from: string | null, to: string | null, status: number) {
      document.cookie = cookieFor(from);
      const errors: number[] = [];
      const watch: HttpInterceptorFn = (request, next) =>
        next(request).pipe(tap({ error: (error) => errors.push(error.status) }));
      const app = await startSignedIn(AUTO, { backend, interceptors: [watch], config: { scope } });
      const headers = { 'set-cookie': cookieFor(to), ...control('max-age=600') };
      const { url, requests } = serve((_, json) => ({ status, headers, json }));
      const values = await lastValueFrom(app.http.get(url).pipe(toArray())).catch(() => 'failed');
      await app.saved();
      expect([scope(), requests.length, await storedRecords(app.name)]).toEqual([to, 1, []]);
      return { values, errors };
    }

    it('answers the read that signs in, which is neither repeated nor stored', async () => {
      expect(await play(null, 'A', 200)).toEqual({ values: [1], errors: [] });
    });

    it('gives the interceptors the 401 that ends a session', async () => {
      expect(await play('A', null, 401)).toEqual({ values: 'failed', errors: [401] });
    });

    it("gives nobody a former user's data, nor the next user their 401", async () => {
      expect(await play('A', null, 200)).toEqual({ values: [], errors: [] });
      expect(await play('A', 'B', 401)).toEqual({ values: [], errors: [] });
    });
  });
}

describe('a sign-out that the server has yet to carry out', () => {
  removeStorageAfterAll();

  for (const [name, headers] of Object.entries<Record<string, string>>({
    'an ETag': {},
    'a guessed lifetime': { 'last-modified': new Date(0).toUTCString() },
  })) {
    it(`leaves the next person nothing of a list with ${name} that loads again meanwhile`, async () => {
      const app = await startSignedIn();
      const route = serveResource(["A's note"], headers);
      const open = (injector: Injector) =>
        netList<string>(() => route.url, { injector, id: (note) => note });
      const view = createEnvironmentInjector([], app.injector);
      const list = open(view);
      await until(() => list.items().length);
      app.user.set(null);
      await until(() => route.statuses.length > 1 && !list.isLoading());
      view.destroy();
      await app.saved();
      expect([open(app.injector).items(), await storedRecords(app.name)]).toEqual([[], []]);
    });
  }

  it('leaves them no picture either', async () => {
    const app = await startSignedIn();
    const headers = { ...control('max-age=0'), etag: '"A"' };
    const { url, requests } = serve({ body: await pictureFile(), headers });
    const view = showList(app, [{ url }]);
    await view.reaches('loaded');
    app.user.set(null);
    await until(() => requests.length > 1 && view.loaded.length > 1);
    await app.saved();
    expect(await storedRecords(app.name)).toEqual([]);
    expect(stateOf(showList(app, [{ url }]).images[0])).toBe('loading');
  });

  for (const [name, rule] of Object.entries({ auto: AUTO, 'a ttl': { cache: { ttl: HOUR } } })) {
    it(`stores by ${name} for nobody again after 30 s`, async () => {
      const clock = controlClock();
      const app = await startSignedIn(rule);
      const route = serveCounter();
      const offline = async () => {
        await app.get(route.url);
        route.instead = DOWN;
        return app.get(route.url).catch(() => 'nothing');
      };
      await app.get(route.url);
      app.user.set(null);
      expect(await offline()).toBe('nothing');
      clock.advance(30 * SECOND);
      route.instead = undefined;
      expect(await offline()).toEqual(jasmine.any(Number));
    });
  }

  it('costs no request and no download more than plain', async () => {
    const app = await startSignedIn();
    const [tagged, fresh] = [serveResource(1), serveResource(1, control('max-age=600'))];
    await app.get(serveCounter().url);
    app.user.set(null);
    for (const { url } of [tagged, fresh, tagged, fresh]) await app.get(url);
    expect([tagged.statuses, fresh.statuses]).toEqual([[200, 304], [200]]);
  });
});
