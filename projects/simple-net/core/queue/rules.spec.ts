import { HttpClient, HttpParams, type HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { firstValueFrom, lastValueFrom, toArray } from 'rxjs';
import {
  provideSimpleNet,
  simpleNetInterceptor,
  withSimpleNet,
  type RequestRule,
  type SimpleNetConfig,
} from '../../src/public-api';
import { failure, startApp } from '../../spec-support/app';
import { HOUR, MINUTE, control, put, serveCounter, summary } from '../../spec-support/caching';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { serve } from '../../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../../spec-support/storage';
import { record, until } from '../../spec-support/waiting';
import type { NetRequest } from '../request/net-request';
import { prepareRequest } from '../request/prepared-request';

const TTL = { cache: { ttl: MINUTE } };
const start = (config: SimpleNetConfig) =>
  startApp({ config, interceptors: [simpleNetInterceptor] });

describe('rules', () => {
  const optionsOf = (rules: RequestRule[], request: Partial<NetRequest> = {}) =>
    prepareRequest({ url: '/api/items?page=1', ...request }, 'https://app.example/', rules).options;
  removeStorageAfterAll();

  it('match the start of the URL or of its path, or a pattern, every time', () => {
    const pattern = /items\?page/g;
    const matches = [
      '/api/',
      'https://app.example/api',
      pattern,
      pattern,
      'api',
      '/items',
      'https://other.example/api',
      /^\/api/,
    ];
    expect(matches.map((match) => !!optionsOf([{ match, priority: 'high' }]).priority)).toEqual([
      true,
      true,
      true,
      true,
      false,
      false,
      false,
      false,
    ]);
  });

  it('apply in order, field by field, under the call’s own options, and add up their tags', () => {
    const rules: RequestRule[] = [
      {
        match: '/',
        priority: 'low',
        timeout: 1,
        tags: ['a'],
        retry: { delay: 1 },
        cache: { ttl: 1, staleIfError: 1 },
      },
      { match: '/api', priority: 'high', tags: ['b'], cache: { ttl: 2 } },
    ];
    const own = {
      timeout: 3,
      priority: undefined,
      tags: ['c'],
      retry: { maxRetries: 3 },
      cache: { mode: 'reload', ttl: undefined },
    } as const;
    const before = structuredClone(rules);
    expect<unknown>(optionsOf(rules, own)).toEqual({
      url: '/api/items?page=1',
      priority: 'high',
      timeout: 3,
      tags: ['a', 'b', 'c', 'rule /', 'rule /api'],
      retry: { delay: 1, maxRetries: 3 },
      cache: { ttl: 2, staleIfError: 1, mode: 'reload' },
    });
    expect(optionsOf(rules, { cache: false }).cache).toBeFalse();
    expect(rules).toEqual(before);
  });

  it('serve RequestQueue and HttpClient, and make a write invalidate its group, also on disk', async () => {
    const { url } = serve((_, count) => ({ json: count }));
    const outside = serveCounter(control('max-age=600'));
    let app = await start({ rules: [{ match: url, ...TTL }] });
    const readAll = async () => [
      (await app.read(`${url}/a`)).body,
      await lastValueFrom(app.injector.get(HttpClient).get(`${url}/b`)),
      (await app.read(outside.url)).body,
    ];
    expect([await readAll(), await readAll()]).toEqual([
      [1, 2, 1],
      [1, 2, 1],
    ]);
    app = await app.reload();
    expect(await readAll()).toEqual([1, 2, 1]);
    app = await app.reload();
    await lastValueFrom(app.injector.get(HttpClient).post(`${url}/c`, null));
    expect(await readAll()).toEqual([4, 5, 1]);
  });

  it('let a write reach the group of the URL that an interceptor sends it to', async () => {
    const { url } = serve((_, count) => ({ json: count }));
    const toApi: HttpInterceptorFn = (request, next) =>
      next(request.clone({ url: url + request.url }));
    const app = await startApp({
      config: { rules: [{ match: url, ...TTL }] },
      interceptors: [toApi, simpleNetInterceptor],
    });
    const list = () => lastValueFrom(app.injector.get(HttpClient).get('/articles'));
    await list();
    await lastValueFrom(app.queue.delete('/articles/1'));
    expect(await list()).toBe(3);
  });

  it('give their invalidates to a write that an interceptor sends to their URL', async () => {
    const [api, list] = [serve({ status: 204 }), serve((_, count) => ({ json: count }))];
    const toApi: HttpInterceptorFn = (request, next) =>
      next(request.method === 'GET' ? request : request.clone({ url: api.url + request.url }));
    const app = await startApp({
      config: { rules: [{ match: api.url, invalidates: ['list'] }] },
      interceptors: [toApi, simpleNetInterceptor],
    });
    const read = async () => (await app.read(list.url, { ...TTL, tags: ['list'] })).body;
    await read();
    await lastValueFrom(app.queue.delete('/articles/1'));
    expect(await read()).toBe(2);
  });

  it('leave the group alone when a rule or the call says what a write invalidates', async () => {
    const { url } = serve((_, count) => ({ json: count }));
    const app = await start({
      rules: [
        { match: url, ...TTL },
        { match: `${url}/log`, invalidates: [] },
      ],
    });
    await app.read(url);
    await put(app, `${url}/log`);
    await put(app, `${url}/other`, { invalidates: ['unrelated'] });
    expect(await summary(app, url)).toBe('1 from memory');
  });

  for (const header of ['no-store', 'private']) {
    it(`do not keep a response that says ${header}, though a call’s own ttl does`, async () => {
      const { url } = serveCounter(control(header));
      const app = await start({ rules: [{ match: url, ...TTL }] });
      await app.read(url);
      expect(await summary(app, url, TTL)).toBe('2 from network');
      expect(await summary(app, url, TTL)).toBe('2 from memory');
      expect(await summary(app, url)).toBe('3 from network');
    });
  }

  it('are refused at start-up when they are bad', () => {
    const cases: [unknown, string][] = [
      [{}, 'rules must be an array'],
      [[null], 'rules[0].match must be a string or a RegExp'],
      [[{ match: '/' }, { match: '/', cache: { ttl: -1 } }], 'rules[1].cache.ttl must be a number'],
      [[{ match: '/', cache: { key: 'k' } }], 'would give all its URLs one entry'],
    ];
    for (const [rules, message] of cases)
      expect(() => provideSimpleNet({ rules } as SimpleNetConfig)).toThrowMatching((error) =>
        error.message.includes(message),
      );
  });
});

describe('emitStale', () => {
  const setUp = async () => {
    const route = serveCounter();
    const { url } = route;
    const app = await start({
      rules: [{ match: url, emitStale: true, cache: { ttl: 0, staleWhileRevalidate: HOUR } }],
    });
    return { app, url, route, get: app.injector.get(HttpClient).get<number>(url) };
  };

  it('gives an HttpClient caller the stale response and then the fresh one, from one request', async () => {
    const { get } = await setUp();
    const values = () => lastValueFrom(get.pipe(toArray()));
    expect([await values(), await values(), await values()]).toEqual([[1], [1, 2], [2, 3]]);
  });

  it('emits once for a body that has not changed, unless its paging has', async () => {
    const totals = ['5', '5', '6'];
    const { url } = serve(
      (_, count) => ({
        json: [{ id: 1 }],
        headers: {
          'x-total-count': totals[count - 1],
          'x-served-by': `${count}`,
          'access-control-expose-headers': '*',
        },
      }),
      { crossOrigin: 'cors' },
    );
    const app = await startApp({
      interceptors: [simpleNetInterceptor],
      config: {
        rules: [{ match: url, emitStale: true, cache: { ttl: 0, staleWhileRevalidate: HOUR } }],
      },
    });
    const count = async () =>
      (await lastValueFrom(app.injector.get(HttpClient).get(url).pipe(toArray()))).length;
    expect([await count(), await count(), await count()]).toEqual([1, 1, 2]);
  });

  it('sends one request for a caller that shares none', async () => {
    const { app, url } = await setUp();
    const context = withSimpleNet({ coalesce: false });
    for (let read = 0; read < 2; read++)
      await lastValueFrom(app.injector.get(HttpClient).get(url, { context }));
    expect(app.events.filter(({ type }) => type === 'added').length).toBe(2);
  });

  it('still refreshes for a caller that leaves at the stale response', async () => {
    const { app, get } = await setUp();
    await lastValueFrom(get);
    expect(await firstValueFrom(get)).toBe(1);
    await until(() => app.events.filter(({ type }) => type === 'completed').length === 2);
    expect(await firstValueFrom(get)).toBe(2);
  });

  it('ends with the stale response if the server is down, and fails if it refuses', async () => {
    const { route, get } = await setUp();
    await lastValueFrom(get);
    for (route.instead of [{ fault: 'reset' as const }, { status: 500 }])
      expect(await lastValueFrom(get.pipe(toArray()))).toEqual([1]);
    route.instead = { status: 403 };
    await expectAsync(lastValueFrom(get)).toBeRejected();
  });

  it('leaves RequestQueue.get its one value', async () => {
    const { app, url } = await setUp();
    await app.read(url);
    expect(await lastValueFrom(app.queue.get(url).pipe(toArray()))).toEqual([1]);
  });
});

describe('scoped: false', () => {
  it('lets a read outlast a sign-out, and serves every user, whatever their tokens', async () => {
    const user = signal<string | null>('a');
    const { queue, stack } = await startManualApp({
      scope: user,
      rules: [{ match: '/i18n', scoped: false, ...TTL }],
    });
    const as = () => ({ headers: { Authorization: `${user()}` } });
    const [shared, own] = [record(queue.get('/i18n/en', as())), record(queue.get('/me', as()))];
    await microtasks();
    user.set(null);
    stack.open[0].respond('words');
    expect([shared.values, own.values, own.completed]).toEqual([['words'], [], true]);
    user.set('b');
    expect(record(queue.get('/i18n/en', as())).values).toEqual(['words']);
  });

  it('does not let a write go out as the next user', async () => {
    const user = signal('a');
    const { queue } = await startManualApp({ scope: user });
    const failed = failure(queue.post('/a', 1, { scoped: false }));
    user.set('b');
    expect((await failed).kind).toBe('auth');
  });
});

describe('a query', () => {
  const ask = (body: unknown, method = 'POST') => ({ method, body, query: true, ...TTL });
  removeStorageAfterAll();

  for (const method of ['POST', 'QUERY']) {
    it(`by ${method} is shared, retried and cached by its body, which stays off the disk`, async () => {
      const { url, requests } = serve(({ text }, count) =>
        count === 1 ? { status: 503 } : { json: text.length },
      );
      let app = await start({});
      const read = (word: string) =>
        summary(app, url, { ...ask({ word }, method), query: method === 'POST' });
      expect(await Promise.all([read('secret'), read('secret')])).toEqual([
        '17 from network',
        '17 from network',
      ]);
      expect([await read('other'), await read('secret')]).toEqual([
        '16 from network',
        '17 from memory',
      ]);
      app = await app.reload();
      expect([await read('secret'), requests.length]).toEqual(['17 from disk', 3]);
      expect(JSON.stringify(await storedRecords(app.name))).not.toContain('secret');
    });
  }

  it('is invalidated by a write to its URL, and a GraphQL mutation is always a write', async () => {
    const { url } = serveCounter();
    const app = await start({ rules: [{ match: url, query: true, ...TTL }] });
    const send = (query: string) =>
      lastValueFrom(app.injector.get(HttpClient).post(url, { query }));
    const [query, mutation] = ['query Feed { feed { id } }', '# Likes it\nmutation Like { like }'];
    expect([
      await send(query),
      await send(query),
      await send(mutation),
      await send(mutation),
      await send(query),
    ]).toEqual([1, 1, 2, 3, 4]);
  });

  it('is never a GraphQL operation that may be a mutation, in any form', () => {
    const isRead = (body: unknown, query?: true) =>
      prepareRequest({ url: '/graphql', method: 'POST', body, query }, 'https://app.example/', [
        { match: '/graphql', query: true },
      ]).isRead;
    const upload = new FormData();
    upload.set('operations', '{}');
    const persisted = { operationName: 'Like', extensions: { persistedQuery: {} } };
    const mutation = { query: '\r\n\tfragment F on T { a } mutation { like }' };
    const form = new HttpParams({ fromObject: mutation });
    const writes = [
      mutation,
      [{ query: '{ a }' }, mutation],
      JSON.stringify(mutation),
      mutation.query,
      form,
      upload,
      persisted,
    ];
    expect(writes.filter((body) => isRead(body))).toEqual([]);
    expect([isRead({ query: 'mutation testing' }), isRead({ extensions: ['pdf'] })]).toEqual([
      true,
      true,
    ]);
    expect([isRead(persisted, true), isRead({ words: 'mutation rates' }), isRead(null)]).toEqual([
      true,
      true,
      true,
    ]);
  });

  it('sends no validators, which a POST would take for preconditions', async () => {
    const { url, requests } = serveCounter({ ...control('no-cache'), etag: '"a"' });
    const app = await start({});
    for (let n = 0; n < 2; n++) await app.read(url, { method: 'POST', body: {}, query: true });
    expect(requests.map(({ headers }) => headers['if-none-match'])).toEqual([undefined, undefined]);
  });

  it('is neither shared nor cached if its body is a file', async () => {
    const { url } = serve(({ text }) => ({ json: text }));
    const app = await start({});
    const read = (text: string) => summary(app, url, ask(new Blob([text])));
    expect(await Promise.all([read('a'), read('b')])).toEqual(['a from network', 'b from network']);
    expect(await read('c')).toBe('c from network');
  });
});

describe('cache.version', () => {
  removeStorageAfterAll();

  it('makes what another version stored a miss, and lets an invalidation reach all', async () => {
    const { url } = serveCounter(control('max-age=600'));
    let app = await start({});
    const readAs = async (version?: string) =>
      summary((app = await app.reload({ config: { cache: { version } } })), url);
    expect([await readAs(), await readAs('2'), await readAs('2'), await readAs()]).toEqual([
      '1 from network',
      '2 from network',
      '2 from disk',
      '1 from disk',
    ]);
    await app.cache.invalidate({ url });
    expect(await readAs('2')).toBe('3 from network');
  });
});

describe('cache.ignoreHeaders', () => {
  const cache = { ignoreHeaders: ['X-Client', 'Authorization'] };
  const withHeaders = (headers: Record<string, string>) => ({ ...TTL, headers });

  it('keeps a header out of an entry’s identity, and Authorization only while there is a user', async () => {
    const user = signal<string | null>('a');
    const app = await start({ scope: user, cache });
    const { url } = serveCounter();
    const read = (headers: Record<string, string>) => summary(app, url, withHeaders(headers));
    await read({ 'X-Client': '1', Authorization: 'old' });
    expect(await read({ 'X-Client': '2', Authorization: 'new' })).toBe('1 from memory');
    expect(await read({ 'X-Tenant': 't' })).toBe('2 from network');
    user.set(null);
    await read({ Authorization: 'one' });
    expect(await read({ Authorization: 'another' })).toBe('4 from network');
  });

  it('takes neither a former user’s token nor a missing one for this user’s', async () => {
    const user = signal('a');
    const app = await start({ scope: user, cache });
    const { url } = serve(({ headers }) => ({ json: headers['authorization'] ?? 'public' }));
    const read = async (headers: Record<string, string>) =>
      (await app.read(url, withHeaders(headers))).body;
    await read({ Authorization: 'of a' });
    user.set('b');
    await read({ Authorization: 'of a' });
    await read({});
    expect(await read({ Authorization: 'of b' })).toBe('of b');
  });

  it('does not let a request with a new token share the old one’s exchange', async () => {
    const { queue, stack } = await startManualApp({
      scope: () => 'a',
      cache: { ...cache, diskBytes: 0 },
    });
    for (const Authorization of ['old', 'new'])
      record(queue.get('/a', withHeaders({ Authorization })));
    await microtasks();
    expect(stack.sent.length).toBe(2);
  });
});

describe('warnings in development', () => {
  let warnings: string[];
  beforeEach(() => {
    warnings = [];
    spyOn(console, 'warn').and.callFake((message) => warnings.push(message));
  });
  const saying = (...parts: string[]) => parts.map((part) => jasmine.stringContaining(part));

  it('name each unknown option once', async () => {
    const config = { timeOut: 1, rules: [{ match: '/', cache: { tll: 1 } }] } as object;
    const app = await start(config);
    const { url } = serve({ json: 1 });
    for (let n = 0; n < 2; n++) {
      await app.read(url, { retry: { retries: 1 }, headers: { any: 'name' } } as object);
      await lastValueFrom(
        app.injector.get(HttpClient).get(url, { context: withSimpleNet({ tag: 'a' } as object) }),
      );
    }
    expect(warnings).toEqual(
      saying('timeOut', 'rules[0].cache.tll', 'retry.retries', 'option tag'),
    );
  });

  it('point out cache options on a write, but not a key or those of a rule', async () => {
    const app = await start({ rules: [{ match: '/', ...TTL }] });
    const { url } = serve({ json: 1 });
    await put(app, url, { cache: { key: 'k' } });
    expect(warnings).toEqual([]);
    for (let n = 0; n < 2; n++) await put(app, url, TTL);
    expect(warnings).toEqual(saying('do nothing on a write'));
  });

  it('ask for a scope beside a ttl or a caching rule', async () => {
    const { url } = serve({ json: 1 });
    await (await start({ scope: () => null, rules: [{ match: '/', ...TTL }] })).read(url, TTL);
    const unscoped = await start({ scope: undefined });
    await unscoped.read(url);
    expect(warnings).toEqual([]);
    for (let n = 0; n < 2; n++) await unscoped.read(url, TTL);
    await start({ scope: undefined, rules: [{ match: '/', ...TTL }] });
    expect(warnings).toEqual(saying('no scope', 'no scope'));
  });
});
