import { firstValueFrom, lastValueFrom, toArray } from 'rxjs';
import { controlClock } from '../../../spec-support/app';
import { AUTO, goBack, startSignedIn, type SignedInApp } from '../../../spec-support/auto';
import { MINUTE, serveCounter } from '../../../spec-support/caching';
import { never, serve } from '../../../spec-support/server';
import { removeStorageAfterAll } from '../../../spec-support/storage';
import { record, until } from '../../../spec-support/waiting';

describe('Back under auto', () => {
  let app: SignedInApp;
  let route: ReturnType<typeof serveCounter>;
  removeStorageAfterAll();
  beforeEach(async () => {
    app = await startSignedIn();
    route = serveCounter();
    await app.get(route.url);
  });

  it('gives the copy asynchronously, to all who ask together, with no request', async () => {
    await goBack();
    const readers = [record(app.http.get(route.url)), record(app.http.get(route.url))];
    expect(readers[0].values).toEqual([]);
    await Promise.all(readers.map(({ settled }) => settled));
    expect(readers.map(({ values }) => values)).toEqual([[1], [1]]);
    expect(app.queue.stats().sent).toBe(1);
  });

  it('gives it once for each traversal, so that a poll reaches the server', async () => {
    await goBack();
    expect([await app.get(route.url), await app.get(route.url)]).toEqual([1, 2]);
    expect(await app.get(route.url)).toBe(3);
    await goBack();
    expect(await app.get(route.url)).toBe(3);
  });

  it('does not repeat what was first read after the traversal', async () => {
    const time = controlClock();
    await goBack();
    time.advance(5);
    const { url } = serveCounter();
    expect([await app.get(url), await app.get(url)]).toEqual([1, 2]);
  });

  it('gives a copy that is only on disk', async () => {
    app = await startSignedIn(AUTO, { config: { cache: { memoryBytes: 0 } } });
    await app.get(route.url);
    await app.saved();
    await goBack();
    expect(await app.get(route.url)).toBe(2);
    expect(app.queue.stats().sent).toBe(1);
  });

  it('still asks the server for a caller that knows stale', async () => {
    await app.read(route.url);
    await goBack();
    const seen = await lastValueFrom(app.queue.add({ url: route.url }).pipe(toArray()));
    expect(seen.map(({ body }) => body)).toEqual([2, 3]);
  });

  const spoilers: Record<string, () => Promise<unknown>> = {
    'a made-up popstate': async () => dispatchEvent(new PopStateEvent('popstate', { state: {} })),
    'a link to a fragment': async () => {
      location.hash = `${Math.random()}`;
      await new Promise((resolve) => addEventListener('hashchange', resolve, { once: true }));
      history.replaceState(null, '', location.pathname);
    },
    'the next input': async () => {
      await goBack();
      document.body.dispatchEvent(new Event('pointerdown'));
    },
    'two seconds': async () => {
      await goBack();
      controlClock().advance(2000);
    },
    onBack: () => (controlClock().advance(5 * MINUTE), goBack()),
    'a write': () => app.put(serve({}).url).then(goBack),
    'a write that is still under way': async () => {
      const write = serve(never);
      record(app.http.put(write.url, {}));
      await until(() => write.requests.length);
      await goBack();
    },
    'a write that has yet to leave': async () => {
      await goBack();
      app.queue.stop();
      record(app.http.put(serve(never).url, {}));
      setTimeout(() => app.queue.start());
    },
    'a reload': async () => {
      controlClock().advance(5);
      app = await app.reload();
      await goBack();
    },
  };
  for (const [what, happen] of Object.entries(spoilers)) {
    it(`asks the server after ${what}`, async () => {
      await happen();
      expect(await app.get(route.url)).toBe(2);
    });
  }

  it('asks the server if an invalidation comes before the copy has arrived', async () => {
    await goBack();
    const reading = app.get(route.url);
    app.cache.invalidate({ url: route.url }, { soft: true });
    expect(await reading).toBe(2);
  });

  it("does not give nobody's copy to a user who has signed in before it arrives", async () => {
    app = await startSignedIn(AUTO, { config: { cache: { clearOnSignOut: false } } });
    app.user.set(null);
    await app.get(route.url);
    await goBack();
    const reading = app.get(route.url);
    app.user.set('B');
    expect(await reading).toBe(3);
  });

  it('asks the server with onBack: 0, for no-cache and without auto', async () => {
    await app.read(route.url);
    await goBack();
    expect(await firstValueFrom(app.http.get(route.url, { cache: 'no-cache' }))).toBe(3);
    for (const [cache, value] of [
      [{ onBack: 0 }, 4],
      [{ mode: 'network-first' }, 5],
    ] as const) {
      await goBack();
      expect(await firstValueFrom(app.queue.get(route.url, { cache }))).toBe(value);
    }
  });
});
