import { startApp, type App } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { never } from '../../../spec-support/server';
import { removeStorageAfterAll } from '../../../spec-support/storage';
import { nextTask } from '../../../spec-support/waiting';
import type { Priority } from '../../request/net-request';
import { IndexedDbStore } from './indexed-db-store';

const FRESH = control('max-age=600');
const COLD = { skipWarmUp: true };

describe('a first visit', () => {
  removeStorageAfterAll();

  /** Whether a request leaves while the database has yet to answer anything. */
  async function leavesAtOnce(start: () => Promise<App>, priority: Priority) {
    spyOn(IndexedDbStore.prototype, 'usage').and.callFake(never as never);
    spyOn(IndexedDbStore.prototype, 'read').and.callFake(never as never);
    const send = spyOn(window, 'fetch').and.callFake(never as never);
    const app = await start();
    const request = app.queue.get('/urgent', { priority }).subscribe();
    await nextTask();
    request.unsubscribe();
    return send.calls.any();
  }

  for (const [priority, expected] of [
    ['immediate', true],
    ['high', true],
    ['normal', false],
  ] as const) {
    it(`${expected ? 'does not make' : 'makes'} a request at ${priority} wait for the database`, async () => {
      expect(await leavesAtOnce(() => startApp(COLD), priority)).toBe(expected);
    });
  }

  it('is over after a reload', async () => {
    const app = await startApp();
    app.close();
    expect(await leavesAtOnce(() => app.openTab(COLD), 'high')).toBeFalse();
  });

  it('is not assumed where no note can be kept', async () => {
    spyOn(Storage.prototype, 'setItem').and.throwError('full');
    expect(await leavesAtOnce(() => startApp(COLD), 'high')).toBeFalse();
  });

  it('asks again if the disk answers first, with a body that is too old for the app', async () => {
    const { url } = serveCounter(FRESH);
    const former = await startApp();
    await former.read(url);
    localStorage.removeItem(`${former.name}:visited`);
    const send = spyOn(window, 'fetch').and.callFake(() => {
      send.and.callThrough();
      return never() as never;
    });
    const app = await former.reload(COLD);
    const parse = (body: unknown) => {
      if (body === 1) throw new Error('the former schema');
      return body;
    };
    expect(await summary(app, url, { priority: 'high', parse })).toBe('2 from network');
  });

  for (const mode of [undefined, 'cache-only'] as const) {
    it(`still finds what a version that left no note has stored (${mode ?? 'default mode'})`, async () => {
      const { url } = serveCounter(FRESH);
      const former = await startApp();
      await former.read(url);
      localStorage.removeItem(`${former.name}:visited`);
      spyOn(window, 'fetch').and.callFake(never as never);
      const app = await former.reload(COLD);
      expect(await summary(app, url, { priority: 'high', cache: { mode } })).toBe('1 from disk');
    });
  }
});
