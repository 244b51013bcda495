import { HttpContext, HttpContextToken } from '@angular/common/http';
import { lastValueFrom } from 'rxjs';
import { BACKENDS, failure, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { serve } from '../../spec-support/server';
import { record } from '../../spec-support/waiting';
import type { NetRequest } from '../request/net-request';

describe('coalescing', () => {
  for (const backend of BACKENDS) {
    it(`gives 100 identical GETs one exchange and each its own error, on ${backend}`, async () => {
      const { queue } = await startApp({ backend });
      const { url, requests } = serve({ status: 404, json: { why: 'gone' } });
      const errors = await Promise.all(Array.from({ length: 100 }, () => failure(queue.get(url))));
      expect(requests.length).toBe(1);
      expect(new Set(errors.map(({ body }) => body)).size).toBe(100);
      expect(errors.every(({ status, attempts }) => status === 404 && attempts === 1)).toBeTrue();
      expect(queue.stats().coalesced).toBe(99);
    });

    it(`never merges writes, on ${backend}`, async () => {
      const { queue } = await startApp({ backend });
      const { url, requests } = serve(({ text }) => ({
        json: text,
        headers: { 'cache-control': 'max-age=60' },
      }));
      expect(
        await Promise.all(['a', 'b', 'b'].map((body) => lastValueFrom(queue.post(url, body)))),
      ).toEqual(['a', 'b', 'b']);
      await lastValueFrom(queue.post(url, 'b'));
      expect(requests.length).toBe(4);
    });
  }

  it('shares an exchange whatever the header case, the cache options or the fragment', async () => {
    const { queue, stack } = await startManualApp();
    const callers = [
      queue.get('/a?n=1', { headers: { 'X-A': '1', 'X-B': '2' } }),
      queue.get('/a', { params: { n: 1 }, headers: { 'x-b': '2', 'x-a': '1' }, cache: false }),
      queue.get(`${location.origin}/a?n=1#top`, {
        headers: { 'X-A': '1', 'X-B': '2' },
        tags: ['t'],
      }),
    ].map(record);
    await microtasks();
    stack.open[0].respond('shared');
    expect(callers.map(({ values }) => values)).toEqual([['shared'], ['shared'], ['shared']]);
    expect(stack.sent.length).toBe(1);
  });

  it('shares nothing between callers that say no-store in a header', async () => {
    const { queue, stack } = await startManualApp();
    for (let n = 0; n < 3; n++)
      record(queue.get('/ticket', { headers: { 'Cache-Control': 'no-store' } }));
    await microtasks();
    expect(stack.sent.length).toBe(3);
  });

  const [RAW, QUIET] = [new HttpContextToken(() => false), new HttpContextToken(() => false)];
  it('keeps apart requests that differ in anything that may change the response', async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 99 } });
    const variants: Partial<NetRequest>[] = [
      {},
      { method: 'HEAD' },
      { params: { n: 1 } },
      { headers: { 'X-Tenant': 'a' } },
      { headers: { Authorization: 'a' } },
      { withCredentials: true },
      { credentials: 'omit' },
      { responseType: 'text' },
      { timeout: 60_000 },
      { stallTimeout: 60_000 },
      { maxResponseBytes: 1000 },
      { context: new HttpContext().set(RAW, true) },
      { context: new HttpContext().set(RAW, false) },
      { context: new HttpContext().set(QUIET, true) },
    ];
    for (const variant of [...variants, ...variants]) record(queue.add({ url: '/a', ...variant }));
    await microtasks();
    expect(stack.sent.length).toBe(variants.length);
  });

  it("runs at its callers' highest priority, and drops back when that caller leaves", async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 1 } });
    stack.onSend = (sent) => queueMicrotask(() => sent.respond());
    const callers = [
      queue.get('/dropped', { priority: 'low' }),
      queue.get('/raised', { priority: 'low' }),
      queue.get('/normal'),
    ].map(record);
    record(queue.get('/raised', { priority: 'high' }));
    record(queue.get('/dropped', { priority: 'high' })).unsubscribe();
    await Promise.all(callers.map(({ settled }) => settled));
    expect(stack.sentUrls).toEqual(['/raised', '/normal', '/dropped']);
  });

  it('sends each request as it was at subscription, though its object is reused', async () => {
    const { queue, stack } = await startManualApp();
    const request = { url: '', cache: { ttl: 60_000 } };
    for (request.url of ['/a', '/b']) record(queue.add(request));
    await microtasks();
    expect(stack.sentUrls).toEqual(['/a', '/b']);
    stack.open[0].respond();
    expect(record(queue.get('/a', { cache: request.cache })).values).toEqual(['/a']);
  });

  it('follows the retry option of a caller that still waits, not of one that has left', async () => {
    const { queue, stack } = await startManualApp();
    const first = record(queue.get('/a', { retry: false }));
    const second = record(queue.get('/a'));
    await microtasks();
    first.unsubscribe();
    stack.onSend = (sent) => sent.respond('again');
    stack.open[0].fail(503);
    await second.settled;
    expect(second.values).toEqual(['again']);
  });

  it('is aborted only when the last caller leaves', async () => {
    const { queue, stack } = await startManualApp();
    const [first, second] = [record(queue.get('/a')), record(queue.get('/a'))];
    await microtasks();
    first.unsubscribe();
    expect(stack.openUrls).toEqual(['/a']);
    second.unsubscribe();
    expect(stack.openUrls).toEqual([]);
  });

  it('sends anew, with the new token, from the error handler of a failed GET', async () => {
    let token = 'old';
    const { queue } = await startApp({
      interceptors: [
        (request, next) => next(request.clone({ setHeaders: { Authorization: token } })),
      ],
    });
    const { url } = serve(({ headers }) => ({
      status: headers['authorization'] === 'new' ? 200 : 401,
      json: 'mine',
      headers: { 'cache-control': 'max-age=60' },
    }));
    const second = await new Promise((resolve) =>
      queue.get(url).subscribe({
        error: () => {
          token = 'new';
          resolve(lastValueFrom(queue.get(url)));
        },
      }),
    );
    expect(second).toBe('mine');
  });

  it('gives every caller, and every later hit, a result of its own', async () => {
    const app = await startApp();
    const { url } = serve({
      json: { list: [3, 1, 2] },
      headers: { 'cache-control': 'max-age=60' },
    });
    const sorted: number[][] = [];
    const read = async ({ queue } = app) => {
      const { list } = await lastValueFrom(queue.get<{ list: number[] }>(url));
      sorted.push([...list]);
      list.sort();
    };
    await Promise.all([read(), read()]);
    await read();
    await read();
    await read(await app.reload());
    expect(sorted).toEqual(Array(5).fill([3, 1, 2]));
  });
});
