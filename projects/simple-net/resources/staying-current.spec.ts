import { signal } from '@angular/core';
import { netResource, type NetRequest, type NetResourceOptions } from '../src/public-api';
import { controlClock, startApp, type App } from '../spec-support/app';
import { serve, type Reply } from '../spec-support/server';
import { nextTask, until } from '../spec-support/waiting';
import { Clock } from '../core/base/clock';

const FRESH = { 'cache-control': 'max-age=60' };
const NO_CONNECTION: Reply = { fault: 'cut', body: '1234' };
/** No other wait of the library's is a multiple of this. */
const INTERVAL_MS = 7919;

describe('a resource that stays current', () => {
  let app: App;
  let visibility: DocumentVisibilityState;
  const user = signal<string | null>(null);

  const create = (
    request: () => string | NetRequest | undefined,
    options?: NetResourceOptions<unknown>,
  ) => {
    const resource = netResource(request, { ...options, injector: app.injector });
    return { ...resource, state: () => [resource.status(), resource.value(), resource.stale()] };
  };
  const settled = async () => {
    await nextTask();
    await app.ref.whenStable();
  };
  const goOnline = () => dispatchEvent(new Event('online'));
  const show = (state: DocumentVisibilityState) => {
    visibility = state;
    document.dispatchEvent(new Event('visibilitychange'));
  };

  beforeEach(async () => {
    visibility = 'visible';
    spyOnProperty(document, 'visibilityState').and.callFake(() => visibility);
    user.set('a');
    app = await startApp({ config: { scope: user, retry: false } });
  });
  afterEach(() => expect(app.errors).toEqual([]));

  describe('when the connection returns', () => {
    const failingOnce = (reply: Reply) =>
      serve((_, count) => (count === 1 ? reply : { json: 'ok' }));

    it('loads again after a passing failure', async () => {
      const { url } = failingOnce(NO_CONNECTION);
      const resource = create(() => url);
      await settled();
      expect(resource.error()?.kind).toBe('network');
      goOnline();
      await settled();
      expect(resource.state()).toEqual(['resolved', 'ok', false]);
    });

    it('replaces a stored copy that stood in', async () => {
      const clock = controlClock();
      const { url } = serve((_, count) =>
        count === 2 ? NO_CONNECTION : { json: count, headers: FRESH },
      );
      await app.read(url);
      clock.advance(120_000);
      const resource = create(() => url);
      await settled();
      expect(resource.state()).toEqual(['resolved', 1, true]);
      goOnline();
      await settled();
      expect(resource.state()).toEqual(['resolved', 3, false]);
    });

    it('leaves a success, a refusal and a write alone', async () => {
      const routes = [serve({ json: 1 }), failingOnce({ status: 404 }), failingOnce(NO_CONNECTION)];
      routes.forEach(({ url }, at) => create(() => ({ url, method: at === 2 ? 'POST' : 'GET' })));
      await settled();
      goOnline();
      await settled();
      expect(routes.map(({ requests }) => requests.length)).toEqual([1, 1, 1]);
    });
  });

  describe('with keepPrevious', () => {
    const start = async () => {
      const { url } = serve(({ path }) =>
        path === '/gone' ? { status: 404 } : { json: `${path} for ${user()}` },
      );
      const path = signal<string | undefined>('/1');
      const resource = create(() => path() && url + path(), { keepPrevious: true });
      await settled();
      return { path, resource };
    };

    it('shows the last value, as stale, until another request has loaded', async () => {
      const { path, resource } = await start();
      for (const next of ['/2', '/3']) {
        path.set(next);
        expect(resource.state()).toEqual(['loading', '/1 for a', true]);
      }
      await settled();
      expect(resource.state()).toEqual(['resolved', '/3 for a', false]);
    });

    it('drops it when the new request fails', async () => {
      const { path, resource } = await start();
      path.set('/gone');
      await settled();
      expect(resource.state()).toEqual(['error', undefined, false]);
    });

    it('drops it when there is nothing to load', async () => {
      const { path, resource } = await start();
      path.set(undefined);
      expect(resource.state()).toEqual(['idle', undefined, false]);
    });

    for (const [name, end] of [
      ['a change of user', () => user.set('b')],
      ['clear()', () => void app.cache.clear()],
    ] as const) {
      for (const isShown of [true, false]) {
        it(`drops it on ${name}, ${isShown ? 'after' : 'together with'} the change of request`, async () => {
          const { path, resource } = await start();
          path.set('/2');
          if (isShown) expect(resource.value()).toBe('/1 for a');
          end();
          expect(resource.state()).toEqual(['loading', undefined, false]);
        });
      }
    }
  });

  for (const [event, fire] of [
    ['visible', () => show('visible')],
    ['online', goOnline],
  ] as const) {
    it(`with refreshOn ${event}, asks only for a value that has expired`, async () => {
      const clock = controlClock();
      const { url, requests } = serve((_, count) => ({ json: count, headers: FRESH }));
      const resource = create(() => url, { refreshOn: [event] });
      const other = create(() => url, { refreshOn: [event === 'online' ? 'visible' : 'online'] });
      await settled();
      fire();
      expect(resource.state()).toEqual(['resolved', 1, false]);
      clock.advance(120_000);
      show('hidden');
      expect(resource.status()).toBe('resolved');
      fire();
      await settled();
      expect([resource.value(), other.value(), requests.length]).toEqual([2, 1, 2]);
    });
  }

  describe('with refreshEvery', () => {
    let waits: Map<() => void, number>;
    /** Ends the wait for the next poll, and gives its length in intervals. */
    const endWait = async () => {
      await until(() => waits.size);
      const [[action, delayMs], ...others] = waits;
      expect(others).toEqual([]);
      waits.clear();
      action();
      return delayMs / INTERVAL_MS;
    };

    beforeEach(() => {
      waits = new Map();
      const clock = app.injector.get(Clock);
      const later = clock.later.bind(clock);
      spyOn(clock, 'later').and.callFake((delayMs, action) => {
        if (delayMs % INTERVAL_MS || !delayMs) return later(delayMs, action);
        waits.set(action, delayMs);
        return () => waits.delete(action);
      });
    });

    it('asks the server although the value is fresh, and keeps an equal value', async () => {
      const { url } = serve((_, count) => ({ json: { isNew: count > 2 }, headers: FRESH }));
      const resource = create(() => url, { refreshEvery: INTERVAL_MS });
      await settled();
      const first = resource.value();
      await endWait();
      await until(() => waits.size);
      expect(resource.value()).toBe(first);
      await endWait();
      await until(() => waits.size);
      expect(resource.value()).toEqual({ isNew: true });
    });

    it('neither overlaps nor holds stability while a poll waits', async () => {
      const { url } = serve({ json: 1 });
      const resource = create(() => url, { refreshEvery: INTERVAL_MS });
      await settled();
      app.queue.stop();
      await endWait();
      await until(() => resource.isLoading());
      await settled();
      expect([...resource.state(), waits.size]).toEqual(['reloading', 1, false, 0]);
    });

    it('pauses while the page is hidden, and catches up when it is shown', async () => {
      const { url, requests } = serve((_, count) => ({ json: count }));
      const resource = create(() => url, { refreshEvery: INTERVAL_MS });
      show('hidden');
      await endWait();
      await settled();
      expect([resource.status(), requests.length, waits.size]).toEqual(['resolved', 1, 0]);
      show('visible');
      await until(() => resource.value() === 2);
    });

    it('backs off while it fails, and stops with its app', async () => {
      const { url } = serve((_, count) => (count > 1 && count < 7 ? { status: 500 } : { json: 1 }));
      create(() => url, { refreshEvery: INTERVAL_MS });
      const lengths: number[] = [];
      while (lengths.length < 7) lengths.push(await endWait());
      expect(lengths).toEqual([1, 2, 4, 8, 16, 16, 1]);
      await until(() => waits.size);
      app.close();
      expect(waits.size).toBe(0);
    });
  });
});
