import type { HttpInterceptorFn } from '@angular/common/http';
import { firstValueFrom } from 'rxjs';
import { failure } from '../../spec-support/app';
import { AUTO, DOWN, serveResource, startSignedIn } from '../../spec-support/auto';
import { HOUR, control, put, summary } from '../../spec-support/caching';
import type { Reply } from '../../spec-support/server';
import { removeStorageAfterAll } from '../../spec-support/storage';
import { gate, until } from '../../spec-support/waiting';
import { prepareRequest } from '../request/prepared-request';
import type { RequestRule } from '../request/net-request';

describe("a rule's match", () => {
  const isRead = (match: RequestRule['match'], url: string) =>
    prepareRequest({ url, method: 'POST', body: {} }, 'https://app.example/', [
      { match, query: true },
    ]).isRead;

  it('makes a query only of a whole path segment', () => {
    const urls = [
      '/search',
      '/search?q=1',
      '/search/users',
      '/searches',
      '/search-history',
      '/search.save',
    ];
    expect(urls.filter((url) => isRead('/search', url))).toEqual(urls.slice(0, 3));
    expect(isRead('/search/', '/search/users')).toBeTrue();
  });

  it('may be written as people write a URL, or as it is sent', () => {
    for (const match of [
      '/übersicht',
      '/%C3%BCbersicht',
      /übersicht/,
      'https://app.example/übersicht',
    ])
      expect(isRead(match, '/übersicht/1')).withContext(`${match}`).toBeTrue();
    expect(isRead('/my files', '/my files/1')).toBeTrue();
    expect(isRead('https://bücher.example/ü', 'https://bücher.example/ü')).toBeTrue();
    expect(isRead('/übersicht', '/uebersicht/%E0')).toBeFalse();
  });
});

describe('a rule that matches only as an interceptor sends the request', () => {
  let route: ReturnType<typeof serveResource>;
  const addBase: HttpInterceptorFn = (request, next) =>
    next(request.clone({ url: route.url + request.url }));
  const start = (rule: Omit<RequestRule, 'match'>) =>
    startSignedIn(rule, { interceptors: [addBase] });
  removeStorageAfterAll();
  beforeEach(() => (route = serveResource(1)));

  it('gives its cache options, also to a copy from disk', async () => {
    let app = await start(AUTO);
    await app.read('/articles');
    app = await app.reload();
    route.instead = DOWN;
    expect(await firstValueFrom(app.queue.get('/articles'))).toBe(1);
  });

  it("leaves the call's own options on top", async () => {
    const app = await start({ cache: { ttl: HOUR } });
    await app.read('/articles');
    expect(await summary(app, '/articles')).toBe('1 from memory');
    expect(await summary(app, '/articles', { cache: { ttl: 0 } })).toBe('1 from revalidated');
  });

  it('can turn the cache off', async () => {
    route = serveResource(1, control('max-age=3600'));
    const app = await start({ cache: false });
    await app.read('/secret');
    expect(app.cache.usage().memoryBytes).toBe(0);
  });

  it('puts the read in its group, for a write that is answered and one that is not', async () => {
    const app = await start({ cache: { ttl: HOUR } });
    await app.read('/articles');
    await put(app, '/likes/1');
    expect(await summary(app, '/articles')).toBe('[object Object] from network');
    route.instead = DOWN;
    await failure(put(app, '/likes/1'));
    route.instead = undefined;
    expect((await app.read('/articles')).source).toBe('revalidated');
  });

  it('asks again for a reader whose first load a write has overtaken', async () => {
    const app = await start(AUTO);
    const reply = gate<Reply>();
    route.instead = reply.opened;
    const reading = app.read('/articles');
    await until(() => route.requests.length);
    route.instead = undefined;
    await firstValueFrom(app.queue.put('/likes/1', 2));
    reply.open({ json: 1 });
    expect((await reading).body).toBe(2);
  });

  it('warns of the options that come too late', async () => {
    const warn = spyOn(console, 'warn');
    await (await start(AUTO)).read('/articles');
    expect(warn).not.toHaveBeenCalled();
    const app = await start({ ...AUTO, priority: 'high', retry: false });
    await app.read('/articles');
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining('too late for priority, retry'));
  });
});
