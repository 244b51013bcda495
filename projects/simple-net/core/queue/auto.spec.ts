import { Component, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { firstValueFrom, lastValueFrom, toArray } from 'rxjs';
import { BACKENDS, failure } from '../../spec-support/app';
import {
  AUTO,
  DOWN,
  serveResource,
  startSignedIn,
  type SignedInApp,
} from '../../spec-support/auto';
import { control, serveCounter, summary } from '../../spec-support/caching';
import { serve } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { until } from '../../spec-support/waiting';
import { provideSimpleNet, type NetRequest } from '../../src/public-api';

@Component({ template: '' })
class Page {}

const statusOf = (request: Promise<unknown>) => request.then(String, ({ status }) => status);
const values = async (app: SignedInApp, url: string, rest?: Omit<NetRequest, 'url'>) =>
  (await lastValueFrom(app.queue.add({ url, ...rest }).pipe(toArray()))).map(
    ({ body, stale }) => `${body}${stale ? ', stale' : ''}`,
  );

for (const backend of BACKENDS) {
  describe(`the auto mode, on ${backend}`, () => {
    let app: SignedInApp;
    removeStorageAfterAll();
    beforeEach(async () => (app = await startSignedIn(AUTO, { backend })));

    it("gives a caller of one value the server's answer, once", async () => {
      const route = serveResource(1);
      for (const value of [1, 2, 2]) {
        route.value = value;
        expect(await lastValueFrom(app.http.get(route.url).pipe(toArray()))).toEqual([value]);
      }
      expect(route.statuses).toEqual([200, 200, 304]);
      await firstValueFrom(app.queue.get(route.url));
      route.value = 3;
      expect(await lastValueFrom(app.queue.get(route.url).pipe(toArray()))).toEqual([3]);
    });

    it('shows a caller that knows stale any copy first, also after a write', async () => {
      const route = serveResource(1, control('no-cache, must-revalidate'));
      await app.read(route.url);
      await app.put(route.url, 2);
      expect(await values(app, route.url)).toEqual(['1, stale', '2']);
    });

    it('serves what is fresh by its headers as ever', async () => {
      const { url } = serveCounter(control('max-age=60'));
      expect([await app.get(url), await app.get(url)]).toEqual([1, 1]);
    });

    it('opens all that was read with no connection, after a write and a reload', async () => {
      const routes = [serveResource('me'), serveCounter(control('private, no-cache'))];
      for (const { url } of routes) await app.get(url);
      await app.saved();
      await app.put(serveResource(0).url);
      app = await app.reload();
      for (const route of routes) route.instead = DOWN;
      expect(await Promise.all(routes.map(({ url }) => app.get(url)))).toEqual(['me', 1]);
    });

    it('lets an error status reach the caller, unless staleIfError says otherwise', async () => {
      const route = serveResource(1);
      await app.get(route.url);
      await app.read(route.url);
      route.instead = { status: 500 };
      expect(await statusOf(app.get(route.url))).toBe(500);
      const cache = { staleIfError: 60_000 };
      expect(await firstValueFrom(app.queue.get(route.url, { cache }))).toBe(1);
    });

    it('removes the copy after a 403, 404 or 410, and keeps it after a 401', async () => {
      const offline: unknown[] = [];
      for (const status of [401, 403, 404, 410]) {
        const route = serveCounter();
        await app.get(route.url);
        route.instead = { status };
        expect(await statusOf(app.get(route.url))).toBe(status);
        route.instead = DOWN;
        offline.push(await statusOf(app.get(route.url)));
      }
      expect(offline).toEqual(['1', 0, 0, 0]);
    });
  });
}

describe('the auto mode', () => {
  let app: SignedInApp;
  removeStorageAfterAll();
  beforeEach(async () => (app = await startSignedIn()));

  it('adds nothing for a file, a 204 or a 202', async () => {
    await app.read(serveCounter().url, { responseType: 'blob' });
    await app.read(serveCounter().url, { responseType: 'arraybuffer' });
    for (const status of [202, 204]) await app.read(serve({ status }).url);
    const text = serveCounter();
    await app.read(text.url, { responseType: 'text' });
    await app.saved();
    const records = await storedRecords(app.name);
    expect(records.map(({ labels }) => labels[0])).toEqual([jasmine.stringContaining(text.url)]);
  });

  it('gives no copy where staleIfError is 0', async () => {
    const route = serveCounter();
    await app.read(route.url);
    route.instead = DOWN;
    const error = await failure(app.queue.get(route.url, { cache: { staleIfError: 0 } }));
    expect(error.kind).toBe('network');
  });

  it("never lets one tenant's copy stand in for another's, or be shown to it", async () => {
    const route = serveResource('first');
    const as = (tenant: string) => ({ headers: { 'X-Tenant': tenant } });
    await app.read(route.url, as('first'));
    route.instead = DOWN;
    expect((await failure(app.queue.get(route.url, as('second')))).kind).toBe('network');
    expect(await firstValueFrom(app.queue.get(route.url, as('first')))).toBe('first');
    Object.assign(route, { instead: undefined, value: 'second' });
    expect(await values(app, route.url, as('second'))).toEqual(['second']);
  });

  it('does not store a private response for nobody, and warns that a scope would help', async () => {
    const warn = spyOn(console, 'warn');
    app.user.set(null);
    const route = serveCounter(control('private'));
    await app.get(route.url);
    route.instead = DOWN;
    expect(await statusOf(app.get(route.url))).toBe(0);
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining("scope: () => 'everyone'"));
  });

  it('confirms a fresh response once after a write, unless the rule leaves it out', async () => {
    const [inside, outside] = [0, 1].map(() => serveResource(1, control('max-age=600')));
    const match = RegExp(`/relay/(?!${outside.url.split('/relay/')[1]})`);
    app = await startSignedIn(null, { config: { rules: [{ match, ...AUTO }] } });
    for (const { url } of [inside, outside]) await app.get(url);
    await app.put(serveResource(1).url);
    for (const { url } of [inside, outside, inside]) await app.get(url);
    expect([inside.statuses, outside.statuses]).toEqual([[200, 304], [200]]);
  });

  it('does not store the errors that GraphQL reports with a 200', async () => {
    const route = serveResource({ data: null, errors: [{ message: 'expired' }] });
    const cache = { ttl: 60_000 };
    for (const responseType of ['json', 'text'] as const) {
      await app.read(route.url, { cache, responseType });
      expect((await app.read(route.url, { cache, responseType })).source).toBe('network');
    }
    route.value = { form: 'a', errors: ['a field of its own'] };
    await app.read(route.url, { cache });
    expect((await app.read(route.url, { cache })).source).toBe('memory');
  });
});

describe('ignoreNoStore', () => {
  const SPRING = control('no-cache, no-store, max-age=0, must-revalidate');
  const IGNORING = { cache: { mode: 'auto', ignoreNoStore: true } } as const;
  removeStorageAfterAll();

  it('is named once in a warning where no-store defeats a rule', async () => {
    const warn = spyOn(console, 'warn');
    const app = await startSignedIn();
    const route = serveCounter(SPRING);
    await app.get(route.url);
    await app.get(route.url);
    route.instead = DOWN;
    expect(await statusOf(app.get(route.url))).toBe(0);
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining('ignoreNoStore'));
  });

  it('keeps such a response across a reload, only for those who ask for that', async () => {
    const warn = spyOn(console, 'warn');
    let app = await startSignedIn(IGNORING);
    const route = serveCounter(SPRING);
    await app.read(route.url);
    app = await app.reload();
    route.instead = DOWN;
    expect(await summary(app, route.url)).toBe('1 from disk, stale');
    await failure(app.read(route.url, { cache: { ignoreNoStore: false } }));
    expect(warn).not.toHaveBeenCalled();
  });

  it('is refused without a scope, in a rule and in a call', async () => {
    expect(() => provideSimpleNet({ rules: [{ match: '/', ...IGNORING }] })).toThrowError(
      /rules\[0\]\.cache\.ignoreNoStore needs a scope/,
    );
    const app = await startSignedIn(null, { config: { scope: undefined } });
    expect((await failure(app.read('/a', IGNORING))).message).toContain('needs a scope');
  });
});

describe('clearOnSignOut', () => {
  removeStorageAfterAll();

  async function afterReading(clearOnSignOut: boolean, first: string | null = 'A') {
    const user = signal(first);
    const app = await startSignedIn(AUTO, { config: { scope: user, cache: { clearOnSignOut } } });
    await app.get(serveCounter().url);
    await app.saved();
    const count = async () => (await app.saved(), await storedRecords(app.name)).length;
    return { ...app, user, count };
  }

  for (const next of [null, 'B']) {
    it(`empties the cache when the user gives way to ${next}, with no further request`, async () => {
      const app = await afterReading(true);
      expect(await app.count()).toBe(1);
      app.user.set(next);
      await until(async () => !(await app.count()));
      expect(app.cache.usage().memoryBytes).toBe(0);
    });
  }

  it('empties it when a redirect follows the sign-out at once', async () => {
    const app = await afterReading(true);
    app.user.set(null);
    dispatchEvent(new PageTransitionEvent('pagehide'));
    expect(app.cache.usage().memoryBytes).toBe(0);
  });

  it('empties it from a page that has made no request', async () => {
    const { name, count, close } = await afterReading(true);
    close();
    const user = signal<string | null>('A');
    const config = () => ({ scope: user, cache: { name, clearOnSignOut: true } });
    const ref = await createApplication({ providers: [provideSimpleNet(config)] });
    ref.bootstrap(Page, document.createElement('div'));
    expect(await count()).toBe(1);
    user.set(null);
    await until(async () => !(await count()));
    ref.destroy();
    expect(await count()).toBe(0);
  });

  it("stores the next user's first read", async () => {
    const app = await afterReading(true);
    app.user.set('B');
    await app.get(serveCounter().url);
    app.ref.tick();
    expect(await app.count()).toBe(1);
  });

  it('leaves it at a sign-in, and when it is off', async () => {
    const apps = [await afterReading(true, null), await afterReading(false)];
    for (const app of apps) {
      app.user.set('B');
      await app.get(serveCounter().url);
      expect(await app.count()).toBe(2);
    }
  });
});

describe('a change of user in one subscriber', () => {
  removeStorageAfterAll();

  it("keeps the former user's response from the others that shared it", async () => {
    const app = await startSignedIn(AUTO, { config: { cache: { clearOnSignOut: false } } });
    const { url } = serveCounter();
    app.http.get(url).subscribe(() => app.user.set('B'));
    expect(await lastValueFrom(app.http.get(url).pipe(toArray()))).toEqual([]);
  });
});
