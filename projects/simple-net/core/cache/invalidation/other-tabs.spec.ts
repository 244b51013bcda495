import { startApp, type App } from '../../../spec-support/app';
import { control, nextInvalidation, serveCounter, summary } from '../../../spec-support/caching';
import { never, serve } from '../../../spec-support/server';
import { journalKeys, removeStorageAfterAll } from '../../../spec-support/storage';
import { gate, record, until } from '../../../spec-support/waiting';
import { Clock } from '../../base/clock';
import { HttpCache } from '../http-cache';
import { isEverything } from './invalidation';
import { OtherTabs } from './other-tabs';

const FRESH = control('max-age=3600');

/** Reads are answered 1, 2, 3 and so on. */
function serveWithWrite(onWrite = never) {
  let reads = 0;
  return serve(({ method }) => (method === 'GET' ? { json: ++reads, headers: FRESH } : onWrite()));
}

describe('other tabs', () => {
  let here: App;
  let there: App;
  const hearsOfWrite = (url: string, isOpen = true) =>
    until(
      () => here.injector.get(OtherTabs).isWriting([`url:${location.origin}${url}`]) === isOpen,
    );
  removeStorageAfterAll();
  beforeEach(async () => {
    here = await startApp();
    there = await here.openTab();
  });

  it('lose a copy that they read without the tag', async () => {
    const { url } = serveCounter(FRESH);
    await here.read(url);
    await there.read(url, { tags: ['list'] });
    const heard = nextInvalidation(here);
    await there.cache.invalidate({ tags: ['list'] });
    await heard;
    expect((await here.read(url)).source).toBe('network');
  });

  it('lose it too when only the disk knows of the tag', async () => {
    const { url } = serveCounter(FRESH);
    await here.read(url);
    await here.saved();
    await there.read(url, { tags: ['list'] });
    there = await there.reload();
    const heard = nextInvalidation(here);
    await there.cache.invalidate({ tags: ['list'] });
    await heard;
    expect((await here.read(url)).source).toBe('network');
  });

  it('distrust what a write touches when its app is destroyed', async () => {
    const { url, requests } = serveWithWrite();
    await here.read(url);
    record(there.queue.put(url, 1));
    await until(() => requests.length === 2);
    const heard = nextInvalidation(here);
    there.close();
    expect((await heard).soft).toBeTrue();
    expect(await summary(here, url)).toBe('2 from network');
  });

  it('ask the server while a write is open, and trust their copy again if it is refused', async () => {
    const reply = gate();
    const { url } = serveWithWrite(() => reply.opened.then(() => ({ status: 400 })));
    await here.read(url);
    record(there.queue.put(url, 1));
    await hearsOfWrite(url);
    expect(await summary(here, url)).toBe('2 from network');
    reply.open();
    await hearsOfWrite(url, false);
    expect(await summary(here, url)).toBe('2 from memory');
  });

  it('ask the server while a write is open for a tag that only an earlier reader gave', async () => {
    const [{ url }, write] = [serveWithWrite(), serve(never)];
    await here.read(url, { tags: ['list'] });
    record(there.queue.put(write.url, 1, { invalidates: ['list'] }));
    await hearsOfWrite(write.url);
    expect(await summary(here, url)).toBe('2 from network');
  });

  it('carry out the invalidation of a write whose tab has fallen silent', async () => {
    const { url } = serveWithWrite();
    await here.read(url);
    // A tab that is killed runs no more timers.
    spyOn(there.injector.get(Clock), 'later').and.returnValue(() => undefined);
    const waits = spyOn(here.injector.get(Clock), 'later').and.returnValue(() => undefined);
    record(there.queue.put(url, 1));
    await hearsOfWrite(url);
    const heard = nextInvalidation(here);
    waits.calls.mostRecent().args[1]();
    expect((await heard).soft).toBeTrue();
    expect(await summary(here, url)).toBe('2 from network');
  });

  it('that start later learn of a write that never ended', async () => {
    const { url, requests } = serveWithWrite();
    await there.read(url);
    await there.saved();
    spyOn(there.injector.get(Clock), 'later').and.returnValue(() => undefined);
    record(there.queue.put(url, 1));
    await until(() => requests.length === 2);
    expect(await summary(await here.openTab(), url)).toBe('2 from network');
  });

  it('leave no note behind a write that has ended', async () => {
    await there.read(serve({ status: 204 }).url, { method: 'PUT' });
    await until(() => !journalKeys(here.name).length);
    expect(journalKeys(here.name)).toEqual([]);
  });
});

describe('a page that returns from the back/forward cache', () => {
  const send = (type: string) => dispatchEvent(new PageTransitionEvent(type, { persisted: true }));
  removeStorageAfterAll();

  it('trusts nothing in memory, and still reads the disk', async () => {
    const app = await startApp();
    const [kept, unkept] = [serveCounter(FRESH), serveCounter(FRESH)];
    await app.read(kept.url);
    await app.read(unkept.url, { cache: { persist: false } });
    await app.saved();
    const heard = nextInvalidation(app);
    send('pagehide');
    send('pageshow');
    expect((await heard).soft).toBeTrue();
    expect([await summary(app, kept.url), await summary(app, unkept.url)]).toEqual([
      '1 from disk',
      '2 from network',
    ]);
  });

  it('does not save what it had not saved before, and does not count as a clear()', async () => {
    const app = await startApp();
    const { url } = serveCounter(FRESH);
    const flush = spyOn(app.injector.get(HttpCache).disk!.writer, 'flush').and.resolveTo();
    await app.read(url);
    const heard = nextInvalidation(app);
    send('pageshow');
    flush.and.callThrough();
    expect(isEverything(await heard)).toBeFalse();
    expect(await summary(app, url)).toBe('2 from network');
  });

  it('drops what it shows if it has missed a clear()', async () => {
    const app = await startApp();
    const other = await app.openTab();
    send('pagehide');
    spyOn(BroadcastChannel.prototype, 'postMessage');
    await other.cache.clear();
    const heard = nextInvalidation(app);
    send('pageshow');
    expect(await heard).toEqual({ labels: [], prefixes: [''], soft: false });
  });
});
