import { signal } from '@angular/core';
import { controlClock, startApp, type App } from '../../spec-support/app';
import { nextFrame, severalFrames, showList, stateOf } from '../../spec-support/image-list';
import {
  CACHED,
  UPRIGHT,
  pictureFile,
  quartersOf,
  servePicture,
  trackObjectUrls,
} from '../../spec-support/pictures';
import { never, serve } from '../../spec-support/server';
import { until } from '../../spec-support/waiting';
import { Connectivity } from '../../core/network/connectivity';
import { Host } from '../../core/base/host';
import { ImageLoader } from '../image-loader';

describe('a picture on screen', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));

  async function serveVersions() {
    const bodies = [await pictureFile(), await pictureFile({ width: 30 })];
    let version = 0;
    return serve(({ method }) =>
      method === 'PUT' ? (version++, { status: 204 }) : { body: bodies[version], headers: CACHED },
    );
  }

  it('is replaced after a write to its URL in another tab', async () => {
    const { url } = await serveVersions();
    const other = await servePicture();
    const { images, reaches } = showList(app, [{ url }, { url: other.url }]);
    await Promise.all([reaches('loaded'), reaches('loaded', 1)]);
    await (await app.openTab()).read(url, { method: 'PUT' });
    await until(() => images[0].naturalWidth === 30);
    expect(other.requests.length).toBe(1);
  });

  it('stays, with no request, when the page returns from the back/forward cache', async () => {
    const body = await pictureFile();
    const { url, requests } = serve((_, count) => (count > 1 ? { status: 403 } : { body }));
    const { images, reaches } = showList(app, [{ url }]);
    await reaches('loaded');
    for (const type of ['pagehide', 'pageshow'])
      dispatchEvent(new PageTransitionEvent(type, { persisted: true }));
    await severalFrames();
    await app.ref.whenStable();
    expect([stateOf(images[0]), requests.length]).toEqual(['loaded', 1]);
  });

  for (const [cache, state] of [
    [undefined, 'loaded'],
    [{ staleIfError: 0 }, 'error'],
  ] as const) {
    it(`is ${state} once it is stale and gets no answer, with cache: ${JSON.stringify(cache)}`, async () => {
      const body = await pictureFile();
      const { url } = serve((_, count) => (count > 1 ? { fault: 'reset' } : { body }));
      const rows = [{ url, options: { cache } }];
      const { images, render, reaches } = showList(app, rows);
      await reaches('loaded');
      render([]);
      controlClock().advance(6 * 60_000);
      render(rows);
      await until(() => app.events.some(({ type }) => type === 'failed'));
      await (state === 'error' ? reaches(state) : severalFrames());
      expect(stateOf(images[0])).toBe(state);
    });
  }

  it('stays until its replacement has come, after an invalidation of its tag', async () => {
    const body = await pictureFile();
    const { url, requests } = serve((_, count) =>
      count > 1 ? never() : { body, headers: CACHED },
    );
    const { images, reaches } = showList(app, [{ url, options: { tags: ['avatar'] } }]);
    await reaches('loaded');
    await app.cache.invalidate({ tags: ['avatar'] });
    await until(() => requests.length === 2);
    expect(quartersOf(images[0])).toBe(UPRIGHT);
  });

  for (const cause of ['clear()', 'a change of user']) {
    it(`goes at once with ${cause}, and is asked for again`, async () => {
      const live = trackObjectUrls();
      const scope = signal('A');
      app = await startApp({ config: { scope } });
      const body = await pictureFile();
      const { url, requests } = serve((_, count) =>
        count > 1 ? never() : { body, headers: CACHED },
      );
      const { images, reaches } = showList(app, [{ url }]);
      await reaches('loaded');
      if (cause === 'clear()') app.cache.clear();
      else scope.set('B');
      await nextFrame();
      expect([stateOf(images[0]), live.size]).toEqual(['loading', 0]);
      expect(quartersOf(images[0])).not.toBe(UPRIGHT);
      await until(() => requests.length === 2);
    });
  }

  it('is not announced if it has gone again before the next frame', async () => {
    const body = await pictureFile();
    const { url } = serve((_, count) => (count > 1 ? never() : { body, headers: CACHED }));
    await app.ref.injector.get(ImageLoader).prefetch(url);
    const { images, loaded } = showList(app, [{ url }]);
    expect(stateOf(images[0])).toBe('loaded');
    app.cache.clear();
    await severalFrames();
    expect([stateOf(images[0]), loaded]).toEqual(['loading', []]);
  });

  it('is not announced if the user changes just before that frame', async () => {
    const scope = signal('A');
    app = await startApp({ config: { scope } });
    const body = await pictureFile();
    const { url } = serve((_, count) => (count > 1 ? never() : { body, headers: CACHED }));
    await app.injector.get(ImageLoader).prefetch(url);
    requestAnimationFrame(() => scope.set('B'));
    const { loaded } = showList(app, [{ url }]);
    await severalFrames();
    expect(loaded).toEqual([]);
  });

  it('loads as the new user when someone signs in while it loads', async () => {
    const scope = signal<string | null>(null);
    app = await startApp({ config: { scope } });
    const body = await pictureFile();
    const { url, requests } = serve((_, count) => (count > 1 ? { body } : never()));
    const { reaches } = showList(app, [{ url }]);
    await until(() => requests.length);
    scope.set('A');
    await reaches('loaded');
    expect(app.errors).toEqual([]);
  });

  it('stays, after a change of user, for options that are only a new object', async () => {
    const scope = signal('A');
    app = await startApp({ config: { scope } });
    const { url, requests } = await servePicture({}, { 'cache-control': 'no-store' });
    const { images, render, reaches } = showList(app, [{ url, options: {} }]);
    await reaches('loaded');
    scope.set('B');
    await until(() => requests.length === 2);
    await reaches('loaded');
    render([{ url, options: {} }]);
    expect(stateOf(images[0])).toBe('loaded');
  });

  it('is swapped for another one in memory within the frame', async () => {
    const urls = [(await servePicture()).url, (await servePicture({ alpha: true })).url];
    await app.injector.get(ImageLoader).prefetch(urls);
    const { images, render } = showList(app, [{ url: urls[0] }]);
    await severalFrames();
    render([{ url: urls[1] }]);
    await nextFrame();
    expect(quartersOf(images[0])).toBe('red green blue clear');
  });

  it('shows a third-party avatar without CORS, which the browser downloads once', async () => {
    const { url, requests } = await servePicture({}, {}, { crossOrigin: 'no-cors' });
    const { images, reaches } = showList(app, [{ url }]);
    await reaches('loaded');
    await severalFrames();
    expect([images[0].src, images[0].naturalWidth]).toEqual([url, 60]);
    expect(requests.filter(({ headers }) => headers['sec-fetch-dest'] === 'image').length).toBe(1);
  });

  it('asks once for a missing picture that scrolls in and out, and again later', async () => {
    const clock = controlClock();
    const { url, requests } = serve({ status: 404 });
    const { element, failed, reaches } = showList(app, [{ url }, ...Array(100).fill({})]);
    await reaches('error');
    const scrollOutAndIn = async () => {
      for (const top of [3000, 0]) {
        element.scrollTop = top;
        for (let frame = 0; frame < 3; frame++) await nextFrame();
      }
    };
    const failedAt = Date.now();
    for (let round = 0; round < 20; round++) {
      clock.advance(failedAt - Date.now());
      await scrollOutAndIn();
    }
    expect([requests.length, failed.length]).toEqual([1, 1]);
    clock.advance(10_000);
    await scrollOutAndIn();
    await until(() => requests.length === 2);
  });

  it('tries again when the connection returns', async () => {
    const body = await pictureFile();
    let isDown = true;
    const { url } = serve(() => (isDown ? { fault: 'cut', body: 'broken' } : { body }));
    const { failed, reaches } = showList(app, [{ url }]);
    await reaches('error');
    expect(failed[0].kind).toBe('network');
    isDown = false;
    dispatchEvent(new Event('online'));
    await reaches('loaded');
  });

  it('tries again when a server that was silent answers any request', async () => {
    // The picture's own timed retry must not be what succeeds.
    spyOn(Date, 'now').and.returnValue(Date.now());
    const body = await pictureFile();
    let isDown = true;
    const { url } = serve(() => (isDown ? { fault: 'reset' } : { body }));
    const { reaches } = showList(app, [{ url }]);
    await reaches('error');
    expect(app.injector.get(Connectivity).isOnline).toBeFalse();
    isDown = false;
    await app.read(serve({ json: 1 }).url);
    await reaches('loaded');
  });

  for (const [status, isPassing] of [
    [408, true],
    [429, true],
    [404, false],
  ] as const) {
    it(`${isPassing ? 'tries' : 'does not try'} again by itself after a ${status}`, async () => {
      const after = spyOn(app.injector.get(Host), 'after').and.callThrough();
      const { failed } = showList(app, [{ url: serve({ status }).url }]);
      await until(() => failed.length);
      expect(after.calls.allArgs().some(([ms]) => ms === 10_000)).toBe(isPassing);
    });
  }

  it('tries again by itself after cancelAll', async () => {
    const after = spyOn(app.injector.get(Host), 'after').and.callThrough();
    const body = await pictureFile();
    const { url, requests } = serve((_, count) => (count > 1 ? { body } : never()));
    const { failed, reaches } = showList(app, [{ url }]);
    await until(() => requests.length);
    after.calls.reset();
    app.queue.cancelAll();
    await severalFrames();
    expect([requests.length, failed]).toEqual([1, []]);
    const [, retry] = after.calls.allArgs().find(([ms]) => ms === 10_000)!;
    retry();
    await reaches('loaded');
  });

  it('tries again by itself after a server error, at growing intervals', async () => {
    const clock = controlClock();
    const after = spyOn(app.injector.get(Host), 'after').and.callThrough();
    const body = await pictureFile();
    const { url } = serve((_, count) => (count > 2 ? { body } : { status: 500 }));
    const { failed, reaches } = showList(app, [{ url }]);
    for (const [index, delayMs] of [10_000, 20_000].entries()) {
      await until(() => failed.length > index);
      const [, retry] = after.calls.allArgs().find(([ms]) => ms === delayMs)!;
      clock.advance(delayMs);
      retry();
    }
    await reaches('loaded');
    expect(failed.length).toBe(2);
  });
});
