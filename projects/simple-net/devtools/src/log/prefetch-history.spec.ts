import { HttpClient, type HttpInterceptorFn } from '@angular/common/http';
import { firstValueFrom } from 'rxjs';
import { startSignedIn } from '../../../spec-support/auto';
import { showLinks } from '../../../spec-support/prefetch';
import { serve, type Reply } from '../../../spec-support/server';
import { gate, until } from '../../../spec-support/waiting';
import { RequestLog } from './request-log';

async function watch(reply: Parameters<typeof serve>[0] = { json: 1 }, hasBaseUrl = false) {
  const { url, requests } = serve(reply);
  const addBase: HttpInterceptorFn = (request, next) =>
    next(hasBaseUrl ? request.clone({ url: url + request.url }) : request);
  const app = await startSignedIn(undefined, { interceptors: [addBase] });
  const log = app.injector.get(RequestLog).state;
  const target = hasBaseUrl ? '/a' : `${url}/a`;
  /** What is said of each request, once so many have ended. */
  async function notes(count: number) {
    await until(() => log().traces.filter(({ endedAt }) => endedAt).length === count);
    return log().traces.map(({ prefetch }) => prefetch && `${prefetch.topic}: ${prefetch.text}`);
  }
  return { ...app, log, target, requests, notes, links: showLinks(app, [target]) };
}

describe('the devtools’ account of a prefetch', () => {
  it('shows it as unused, then as used, and marks only the read that took it', async () => {
    const app = await watch();
    await app.links.prefetch();
    expect(await app.notes(1)).toEqual(['prefetch: No read has taken it so far.']);
    for (let count = 0; count < 2; count++) await app.get(app.target);
    expect(await app.notes(3)).toEqual([
      'prefetch used: It has answered a read.',
      'prefetched: It took the answer of a prefetch.',
      undefined,
    ]);
  });

  type Watched = Awaited<ReturnType<typeof watch>>;
  const spoilers: Record<string, (app: Watched) => unknown> = {
    'within 30 s': (app) => app.clock.advance(30_000),
    'link left view or changed': (app) => app.links.bind([null]),
    invalidation: (app) => app.cache.invalidate({ tags: ['other'] }),
  };
  for (const [why, spoil] of Object.entries(spoilers)) {
    it(`shows it as wasted, and tells the first read why: ${why}`, async () => {
      const app = await watch(undefined, true);
      await app.links.prefetch();
      await spoil(app);
      for (let count = 0; count < 2; count++) await firstValueFrom(app.queue.get(app.target));
      expect(await app.notes(3)).toEqual([
        jasmine.stringMatching(`^prefetch wasted: It .*${why}`),
        jasmine.stringMatching(`^not prefetched: The prefetch .*${why}`),
        undefined,
      ]);
    });
  }

  it('names what a read asked for differently', async () => {
    const app = await watch();
    const http = app.injector.get(HttpClient);
    await app.links.prefetch();
    await firstValueFrom(http.get(app.target, { headers: { 'X-Tenant': '1' } }));
    await firstValueFrom(http.get(app.target, { responseType: 'text' }));
    await app.get(`${app.target}?page=1`);
    expect((await app.notes(4)).slice(1)).toEqual([
      jasmine.stringMatching('^not prefetched: The prefetch had another x-tenant'),
      'not prefetched: The prefetch asked for json.',
      `not prefetched: The prefetch asked for ${app.target}.`,
    ]);
  });

  it('counts one that was dropped as used, once its stored copy answers', async () => {
    const app = await watch({ json: 1, headers: { 'cache-control': 'max-age=600' } });
    await app.links.prefetch();
    app.clock.advance(30_000);
    await app.get(app.target);
    expect((await app.notes(2))[0]).toMatch('^prefetch used');
  });

  it('counts one that fails under its reader as wasted', async () => {
    const first = gate<Reply>();
    const app = await watch((_, count) => (count > 1 ? { json: 1 } : first.opened));
    app.links.fire('pointerdown');
    await until(() => app.requests.length);
    const read = app.get(app.target);
    await until(() => app.links.fates().length);
    first.open({ status: 500 });
    await read;
    expect(await app.notes(2)).toEqual([
      'prefetch wasted: It failed.',
      'not prefetched: The prefetch failed.',
    ]);
  });

  it('does not say that it showed the stored copy that it has checked', async () => {
    const app = await watch((_, count) => ({
      ...(count > 1 ? { status: 304 } : { json: 1 }),
      headers: { etag: '"1"' },
    }));
    await app.get(app.target);
    await app.links.prefetch();
    await app.notes(2);
    const { outcome, reasons } = app.log().traces[1];
    expect([outcome, ...reasons.map(({ topic }) => topic)]).toEqual([
      'revalidated',
      'not fresh',
      'revalidated',
    ]);
  });
});
