import { startApp, type App } from '../../../spec-support/app';
import { control, serveCounter, summary } from '../../../spec-support/caching';
import { serve } from '../../../spec-support/server';
import { MapStore, removeStorageAfterAll } from '../../../spec-support/storage';
import { gate, until } from '../../../spec-support/waiting';
import { CacheStore } from '../disk/cache-store';

const FOR_AN_HOUR = control('max-age=3600');
const TAGGED = { tags: ['list'] };

describe('a tag that only some readers of a URL give', () => {
  let store: MapStore;
  let app: App;
  removeStorageAfterAll();
  beforeEach(async () => {
    store = new MapStore();
    app = await startApp({ providers: [{ provide: CacheStore, useValue: store }] });
  });

  for (const soft of [false, true]) {
    it(`finds the record on disk before it has been saved with the tag (soft: ${soft})`, async () => {
      const { url } = serveCounter(FOR_AN_HOUR);
      await app.read(url);
      await app.saved();
      const write = spyOn(store, 'write').and.resolveTo();
      await app.read(url, TAGGED);
      await app.cache.invalidate(TAGGED, { soft });
      write.and.callThrough();
      expect(await summary(await app.reload(), url)).toBe('2 from network');
    });
  }

  it('finds the record on disk after saving it with the tag has failed', async () => {
    const { url } = serveCounter(FOR_AN_HOUR);
    await app.read(url);
    await app.saved();
    spyOn(store, 'write').and.rejectWith(new Error('full'));
    await app.read(url, TAGGED);
    await app.saved();
    await app.cache.invalidate(TAGGED);
    expect(await summary(app, url)).toBe('2 from network');
  });

  for (const giver of ['a caller that joined it', 'the entry that it renews']) {
    it(`closes an exchange to later callers when it comes from ${giver}`, async () => {
      const reply = gate();
      const { url, requests } = serve(async (_, count) => {
        if (count === 2) await reply.opened;
        return { json: count, headers: { ...control('no-cache'), etag: `"${count}"` } };
      });
      const joins = giver === 'a caller that joined it';
      await app.read(url, joins ? {} : TAGGED);
      await app.saved();
      const earlier = [app.read(url), app.read(url, joins ? TAGGED : {})];
      await until(() => requests.length === 2);
      await app.cache.invalidate(TAGGED);
      const later = summary(app, url);
      reply.open();
      await Promise.all(earlier);
      expect(await later).toBe('3 from network');
    });
  }
});
