import { HttpClient, HttpResponse } from '@angular/common/http';
import { signal } from '@angular/core';
import { lastValueFrom, of } from 'rxjs';
import { simpleNetInterceptor, type NetRequest } from 'simple-net';
import { Host } from 'simple-net/core';
import { controlClock, failure, startApp, type AppOptions } from '../../../spec-support/app';
import { serve, type Reply } from '../../../spec-support/server';
import { gate, until } from '../../../spec-support/waiting';
import { whyWaiting } from './reasons';
import { MAX_TRACES, RequestLog } from './request-log';

const withHeaders = (headers: Reply['headers'], status = 200) => ({ status, headers, json: 1 });
const FRESH = withHeaders({ 'cache-control': 'max-age=60' });

async function watch(options?: AppOptions) {
  const app = await startApp(options);
  const log = app.injector.get(RequestLog).state;
  /** The traces, once all that have begun have ended. */
  const traces = async () => {
    const lastId = Math.max(...app.events.map((event) => ('id' in event ? event.id : 0)));
    await until(
      () => log().traces.at(-1)?.id === lastId && log().traces.every((one) => one.endedAt),
    );
    return log().traces;
  };
  const stories = async () =>
    (await traces()).map(({ reasons }) =>
      reasons.map(({ topic, text }) => `${topic}: ${text}`).join('\n'),
    );
  const lastStory = async () => (await stories()).at(-1)!;
  return { ...app, log, traces, stories, lastStory };
}

describe('the devtools’ log', () => {
  it('tells of a miss, where the response went, and the hit', async () => {
    const app = await watch();
    const { url } = serve({ json: 1 });
    for (let count = 0; count < 2; count++) await app.read(url, { cache: { ttl: 60_000 } });
    const [first, second] = await app.stories();
    expect(first).toBe(
      'missed: Nothing is stored for this URL and user.\n' +
        'stored: In memory and on disk. It is fresh for 60 s, by its ttl.',
    );
    expect(second).toMatch(/^hit: A copy from .* ago, in memory, was still fresh.$/);
  });

  for (const [reply, expected] of [
    [withHeaders({}), 'no lifetime and no validator'],
    [withHeaders({ 'cache-control': 'no-store' }), 'Cache-Control: no-store'],
    [withHeaders({ 'cache-control': 'private, max-age=60' }), 'scope names nobody'],
    [withHeaders({ 'cache-control': 'max-age=60', vary: '*' }), 'Vary: \\*'],
  ] as const) {
    it(`says why a response was not stored: ${expected}`, async () => {
      const app = await watch();
      const { url } = serve(reply);
      await app.read(url);
      await app.read(url);
      expect(await app.lastStory()).toMatch(
        `^missed: The last response was not stored.\nnot stored: .*${expected}`,
      );
    });
  }

  it('says that a body is too large for auto', async () => {
    const body = 'x'.repeat(2 ** 24);
    const app = await watch({ interceptors: [() => of(new HttpResponse({ body }))] });
    await app.read('/export', { cache: { mode: 'auto' } });
    expect(await app.lastStory()).toMatch('not stored: The body is too large for auto');
  });

  it('does not put a miss down to a token that is ignored', async () => {
    const cache = { ignoreHeaders: ['Authorization'] };
    const app = await watch({ config: { scope: () => 'ann', cache } });
    await app.read(serve(FRESH).url, { headers: { Authorization: 'token', 'X-Tenant': '1' } });
    expect(await app.lastStory()).toContain('this URL and user, with the same x-tenant.');
  });

  it('names what has changed since the read that was stored', async () => {
    const user = signal('ann');
    const app = await watch({ config: { scope: user } });
    const { url } = serve(FRESH);
    const options: Omit<NetRequest, 'url'> = { cache: { ttl: 60_000 }, tags: ['t'] };
    const changes: [() => unknown, string][] = [
      [() => (options.headers = { 'X-Stamp': '1' }), 'another x-stamp.*ignoreHeaders'],
      [() => (options.responseType = 'text'), 'differed in its responseType'],
      [() => user.set('bob'), 'another user'],
      [() => app.read(url, { method: 'DELETE' }), `removed by DELETE ${url}`],
      [() => app.cache.invalidate({ tags: ['t'] }), 'invalidation of the tag t'],
      [() => app.cache.clear(), 'has been cleared'],
    ];
    await app.read(url, options);
    for (const [change, expected] of changes) {
      await change();
      await app.read(url, options);
      expect(await app.lastStory()).toMatch(`^missed: .*${expected}`);
    }
  });

  it('tells of an expired copy that the server confirms', async () => {
    const clock = controlClock();
    const app = await watch();
    const { url } = serve((_, count) => ({
      ...withHeaders({ 'cache-control': 'max-age=60', etag: '"1"' }, count > 1 ? 304 : 200),
    }));
    await app.read(url);
    clock.advance(600_000);
    await app.read(url);
    expect(await app.lastStory()).toMatch(
      /^not fresh: The stored copy is 10 min old, and its headers give it 60 s.\nrevalidated: /,
    );
  });

  it('shows the rule, and what came of the refresh behind a stale value', async () => {
    let reply: Reply = withHeaders({ etag: '"1"' });
    const { url } = serve(() => reply);
    const cache = { ttl: 0, staleWhileRevalidate: 60_000, staleIfError: 60_000 };
    const app = await watch({
      interceptors: [simpleNetInterceptor],
      config: {
        retry: false,
        rules: [{ match: url, cache, emitStale: true }, { match: '/other' }],
      },
    });
    const story = async () => {
      await lastValueFrom(app.injector.get(HttpClient).get(url));
      const { reasons } = (await app.traces()).findLast((one) => !one.isBackground)!;
      return reasons.map(({ topic, text }) => `${topic}: ${text}`).join('\n');
    };
    expect(await story()).toContain('the next read shows it and asks the server');
    reply = { status: 304, headers: { etag: '"1"' } };
    expect(await story()).toMatch(/^stale: .* while the server was asked.*\nrevalidated: /s);
    reply = { status: 503 };
    expect(await story()).toMatch(/\nstood in: The server failed. \(server, 503\) A copy/);
    expect(
      app
        .log()
        .traces.slice(-2)
        .map(({ outcome }) => outcome),
    ).toEqual(['stood in', 'stood in']);
    expect(app.log().traces[0].rules).toEqual([
      `{ match: '${url}', cache: { ttl: 0, staleWhileRevalidate: 60000, staleIfError: 60000 }, emitStale: true }`,
    ]);
  });

  describe('under auto', () => {
    const AUTO = { retry: false, rules: [{ match: '/', cache: { mode: 'auto' } }] } as const;

    it('says what the copy is for, and why a caller of one value waits', async () => {
      const app = await watch({ config: AUTO });
      const { url } = serve({ json: 1 });
      for (let count = 0; count < 2; count++) await lastValueFrom(app.queue.get(url));
      const [first, second] = await app.stories();
      expect(first).toMatch(/no lifetime. Under auto, .* answers Back, and it stands in/);
      expect(second).toMatch(/^not fresh: .* Under auto, a caller that takes one value/);
    });

    it('shows a stand-in as such, whether or not the copy was shown first', async () => {
      const app = await watch({ config: AUTO });
      const { url } = serve({ json: 1 });
      await app.read(url);
      app.injector.get(Host).cutOff(true);
      await lastValueFrom(app.queue.get(url));
      await lastValueFrom(app.queue.add({ url }));
      await failure(app.read(`${url}/new`));
      const outcomes = (await app.traces()).map(({ outcome }) => outcome);
      expect(outcomes).toEqual(['network', 'stood in', 'stood in', 'failed']);
      const [, single, shownFirst] = await app.stories();
      expect(single).toMatch(/^not fresh: .*\nstood in: There was no connection.* stood in.$/);
      expect(shownFirst).toMatch(/^stale: .*\nstood in: There was no connection.* stood in.$/);
    });

    it('says when a copy answered Back', async () => {
      const app = await watch({ config: AUTO });
      const { url, requests } = serve({ json: 1 });
      await app.read(url);
      history.pushState({}, '');
      history.back();
      await new Promise((resolve) => addEventListener('popstate', resolve, { once: true }));
      await lastValueFrom(app.queue.get(url));
      expect(await app.lastStory()).toMatch(/^back: A copy .* The server was not asked.$/);
      expect([app.log().traces[1].outcome, requests.length]).toEqual(['back', 1]);
    });

    it('names the write that outdated a copy, and not one that was refused', async () => {
      const app = await watch({ config: AUTO });
      const { url } = serve(({ path, method, headers }) => ({
        ...withHeaders({ etag: '"1"' }),
        status: path === '/bad' ? 422 : method === 'GET' && headers['if-none-match'] ? 304 : 200,
      }));
      await app.read(url);
      await app.read(`${url}/like`, { method: 'PUT' });
      expect(await app.lastStory()).toContain('outdates its own URL and the reads of the rule /.');
      await failure(app.read(`${url}/bad`, { method: 'PUT' }));
      await lastValueFrom(app.queue.add({ url }));
      expect(await app.lastStory()).toMatch(
        `^outdated: .* by PUT ${url}/like.\nstale: .*\nrevalidated: `,
      );
    });

    it('says that a body which reports errors is not stored', async () => {
      const app = await watch({ config: AUTO });
      await app.read(serve({ json: { errors: [{ message: 'expired' }] } }).url);
      expect(await app.lastStory()).toContain('not stored: The body reports errors');
    });

    it('puts a miss down to the 404 that removed the copy', async () => {
      const app = await watch({ config: AUTO });
      const { url } = serve((_, count) => ({ status: count === 2 ? 404 : 200, json: 1 }));
      await app.read(url);
      await failure(app.read(url));
      await app.read(url);
      expect(await app.lastStory()).toMatch(/^missed: The last response was not stored./);
    });
  });

  it('tells of bypasses, writes, merged requests, retries and failures', async () => {
    const app = await watch({ config: { retry: { maxRetries: 1, delay: 1 } } });
    const { url } = serve(({ path }) => ({ status: path ? 503 : 200, json: 1 }));
    await app.read(url, { cache: false });
    await app.read(url, { method: 'POST', invalidates: ['t'] });
    await Promise.all([app.read(url), app.read(url)]);
    await failure(app.read(`${url}/down`));
    const [bypass, write, , merged, failed] = await app.stories();
    expect(bypass).toMatch(/^bypassed: .*cache: false/);
    expect(write).toMatch(/^write: .* its own URL and the tag t/);
    expect(merged).toMatch(/^merged: /);
    expect(failed).toMatch(/\nretried: Attempt 1 failed.*\nfailed: .*\(server, 503\)$/);
  });

  it('says what a request waits for', async () => {
    const app = await watch({ config: { concurrency: { perOrigin: 1 } } });
    const answer = gate<Reply>();
    const { url } = serve(() => answer.opened);
    const all = [
      app.read(url, { method: 'PUT' }),
      app.read(url, { method: 'DELETE' }),
      app.read(`${url}/2`, { priority: 'low' }),
    ];
    await until(() => app.log().traces[0]?.sentAt);
    const { traces } = app.log();
    expect(traces.slice(1).map((one) => whyWaiting(one, traces, Date.now() + 1)?.text)).toEqual([
      'It waits for an earlier write to its URL.',
      'It waits at low priority, behind 1 to the same origin.',
    ]);
    answer.open({ json: 1 });
    await Promise.all(all);
  });

  it('keeps only the latest requests, and no credential', async () => {
    const app = await watch();
    const { url } = serve({ ...FRESH, json: { token: 'hunter2' } });
    const options = { params: { t: 'hunter2' }, headers: { Authorization: 'hunter2' } };
    for (let count = 0; count < MAX_TRACES + 5; count++) await app.read(url, options);
    const traces = await app.traces();
    expect([traces.length, traces[0].id]).toEqual([MAX_TRACES, 6]);
    expect(traces[0].response!.body).toBe('{"token": "***"}');
    expect(JSON.stringify(traces)).not.toContain('hunter2');
  });
});
