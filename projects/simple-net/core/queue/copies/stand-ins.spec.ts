import { repeat } from 'rxjs';
import { controlClock, failure } from '../../../spec-support/app';
import {
  AUTO,
  DOWN,
  serveResource,
  startSignedIn,
  type SignedInApp,
} from '../../../spec-support/auto';
import { SECOND, serveCounter } from '../../../spec-support/caching';
import { never, serve, type Reply } from '../../../spec-support/server';
import { removeStorageAfterAll } from '../../../spec-support/storage';
import { gate, record, until } from '../../../spec-support/waiting';
import { Connectivity } from '../../network/connectivity';

describe('RequestQueue.online', () => {
  let app: SignedInApp;
  removeStorageAfterAll();
  beforeEach(async () => (app = await startSignedIn(null)));

  it('turns false when attempts go unanswered, and true with the next answer of any status', async () => {
    const reconnections = record(app.injector.get(Connectivity).reconnections);
    expect(app.queue.online()).toBeTrue();
    await failure(app.read(serve(DOWN).url));
    expect(app.queue.online()).toBeFalse();
    await failure(app.read(serve({ status: 404 }).url));
    expect(app.queue.online()).toBeTrue();
    expect(reconnections.values.length).toBe(1);
  });

  it('stays true if something else has come from that origin meanwhile', async () => {
    const reply = gate<Reply>();
    const lost = serve(() => reply.opened);
    const failing = failure(app.read(lost.url));
    await until(() => lost.requests.length);
    await app.read(serveCounter().url);
    reply.open(DOWN);
    await failing;
    expect(app.queue.online()).toBeTrue();
  });

  it('follows the browser, and stops no request', async () => {
    const onLine = spyOnProperty(navigator, 'onLine').and.returnValue(false);
    dispatchEvent(new Event('offline'));
    expect(await app.get(serveCounter().url)).toBe(1);
    expect(app.queue.online()).toBeFalse();
    onLine.and.returnValue(true);
    dispatchEvent(new Event('online'));
    expect(app.queue.online()).toBeTrue();
  });
});

describe('auto on a dead link', () => {
  let app: SignedInApp;
  let route: ReturnType<typeof serveResource>;
  removeStorageAfterAll();
  beforeEach(async () => {
    app = await startSignedIn(AUTO);
    route = serveResource(1);
    await app.get(route.url);
  });

  async function readInSilence() {
    const before = route.requests.length;
    const reader = record(app.http.get(route.url));
    await until(() => route.requests.length > before);
    return reader;
  }

  it('lets the copy stand in after 10 s of silence, and then after 2 s', async () => {
    route.instead = never();
    const first = await readInSilence();
    app.clock.advance(10 * SECOND - 1);
    expect([first.values, app.queue.online()]).toEqual([[], true]);
    app.clock.advance(1);
    expect([first.values, app.queue.online()]).toEqual([[1], false]);

    const second = record(app.http.get(route.url));
    app.clock.advance(2 * SECOND - 1);
    expect(second.values).toEqual([]);
    app.clock.advance(1);
    expect(second.values).toEqual([1]);
  });

  it('waits three times what a slow copy took', async () => {
    const time = controlClock();
    route = serveResource(1);
    const reply = gate<Reply>();
    route.instead = reply.opened;
    const slow = await readInSilence();
    time.advance(7 * SECOND);
    reply.open({ json: 1 });
    await slow.settled;
    route.instead = never();
    const reader = await readInSilence();
    app.clock.advance(20 * SECOND);
    expect(reader.values).toEqual([]);
    app.clock.advance(20 * SECOND);
    expect(reader.values).toEqual([1]);
  });

  it('still does so after a quick 304 and a reload', async () => {
    const time = controlClock();
    route = serveResource(1);
    const reply = gate<Reply>();
    route.instead = reply.opened;
    const slow = await readInSilence();
    time.advance(7 * SECOND);
    reply.open({ json: 1, headers: { etag: `"${btoa('1')}"` } });
    await slow.settled;
    route.instead = undefined;
    await app.get(route.url);
    expect(route.statuses).toEqual([304]);
    app = await app.reload();
    route.instead = never();
    const reader = await readInSilence();
    app.clock.advance(20 * SECOND);
    expect(reader.values).toEqual([]);
  });

  it('counts from the last byte from that origin', async () => {
    route.instead = never();
    const reader = await readInSilence();
    app.clock.advance(8 * SECOND);
    await app.get(serveCounter().url);
    app.clock.advance(10 * SECOND);
    expect(reader.values).toEqual([]);
  });

  it('still takes the answer of a server that was only slow', async () => {
    const reply = gate<Reply>();
    route.instead = reply.opened;
    await readInSilence();
    // The probes get no answer either.
    app.queue.events.subscribe(({ type }) => type === 'added' && (route.instead = never()));
    app.clock.advance(15 * SECOND);
    const next = app.get(route.url);
    reply.open({ json: 2 });
    expect([await next, app.queue.online()]).toEqual([2, true]);
  });

  it('does not join a request that went into the dead link, once the link is back', async () => {
    route.instead = never();
    await readInSilence();
    app.clock.advance(10 * SECOND);
    await app.get(serveCounter().url);
    Object.assign(route, { instead: undefined, value: 2 });
    expect(await app.get(route.url)).toBe(2);
  });

  it("does not take a Retry-After, or another origin's silence, for a dead link", async () => {
    await failure(app.read(serve({}, { crossOrigin: 'no-cors' }).url));
    route.instead = never();
    const slow = await readInSilence();
    app.clock.advance(8 * SECOND);
    expect([app.queue.online(), slow.values]).toEqual([false, []]);
    slow.unsubscribe();

    const pause = spyOn(app.clock, 'pause').and.returnValue(() => undefined);
    route.instead = { status: 503, headers: { 'retry-after': '30' } };
    const refused = record(app.http.get(route.url));
    await until(() => pause.calls.count());
    app.clock.advance(20 * SECOND);
    expect([app.queue.online(), refused.values]).toEqual([true, []]);
  });

  it('gives no copy to a long poll that its last answer has restarted', async () => {
    const reply = gate<Reply>();
    const { url, requests } = serve((_, count) => (count === 1 ? { json: 'hello' } : reply.opened));
    const poll = record(app.http.get(url).pipe(repeat()));
    await until(() => requests.length === 2);
    app.clock.advance(25 * SECOND);
    expect(app.queue.online()).toBeTrue();
    reply.open(DOWN);
    await poll.settled;
    expect([poll.values, poll.errors.length]).toEqual([['hello'], 1]);
  });

  it('ends a loop that only stand-ins keep going, and serves the next view again', async () => {
    const time = performance.now() + 1;
    const now = spyOn(performance, 'now').and.returnValue(time);
    route.instead = DOWN;
    let turns = 0;
    while (turns < 50 && (await app.get(route.url).catch(() => false))) turns++;
    expect(turns).toBe(10);
    now.and.returnValue(time + SECOND);
    expect(await app.get(route.url)).toBe(1);
  });

  it('retries while it seems online, and not once it knows better', async () => {
    route.instead = DOWN;
    const sent: number[] = [];
    for (let read = 0; read < 2; read++) {
      const before = app.queue.stats().sent;
      expect(await app.get(route.url)).toBe(1);
      sent.push(app.queue.stats().sent - before);
    }
    expect(sent).toEqual([3, 1]);
  });

  it('tries that read again with a growing delay while the page is visible, until it is answered', async () => {
    route.instead = DOWN;
    await app.get(route.url);
    const sentAfter = async (ms: number) => {
      const before = app.queue.stats().sent;
      app.clock.advance(ms);
      await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
      return app.queue.stats().sent - before;
    };
    for (const seconds of [2, 4, 8, 16, 30, 30])
      expect([await sentAfter(seconds * SECOND - 1), await sentAfter(1)]).toEqual([0, 1]);
    const visibility = spyOnProperty(document, 'visibilityState').and.returnValue('hidden');
    expect(await sentAfter(30 * SECOND)).toBe(0);
    visibility.and.returnValue('visible');
    route.instead = undefined;
    expect([await sentAfter(30 * SECOND), app.queue.online()]).toEqual([1, true]);
    expect(await sentAfter(60 * SECOND)).toBe(0);
  });

  it('finds out by the last read that the link is back, after a failure with no copy', async () => {
    const lost = serve(DOWN);
    await failure(app.queue.post(lost.url, {}));
    expect(app.queue.online()).toBeFalse();
    const sent = lost.requests.length;
    app.clock.advance(2 * SECOND);
    await until(app.queue.online);
    expect([route.statuses, lost.requests.length]).toEqual([[200, 304], sent]);
  });

  it('tries no read again after another origin has failed', async () => {
    await failure(app.queue.post(serve(DOWN, { crossOrigin: 'cors' }).url, 'a beacon'));
    expect(app.queue.online()).toBeFalse();
    app.clock.advance(2 * SECOND);
    await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
    expect(route.statuses).toEqual([200]);
  });

  it("does not try the former user's last read after the next one's failure", async () => {
    app.user.set('B');
    await failure(app.queue.post(serve(DOWN).url, {}));
    app.clock.advance(2 * SECOND);
    await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
    expect(route.statuses).toEqual([200]);
  });

  it("does not try a former user's read again", async () => {
    route.instead = DOWN;
    await app.get(route.url);
    app.user.set('B');
    const before = app.queue.stats().sent;
    app.clock.advance(2 * SECOND);
    await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
    expect(app.queue.stats().sent).toBe(before);
  });
});
