import { BACKENDS, failure, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { never, serve } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import type { NetError } from '../request/net-error';

for (const backend of BACKENDS) {
  describe(`retrying, on ${backend}`, () => {
    for (const fault of ['reset', 'cut'] as const) {
      it(`recovers from a ${fault} connection, and never delivers half a body`, async () => {
        const { read, queue } = await startApp({ backend });
        const { url } = serve(() => ({
          body: 'whole body',
          fault: queue.stats().retries ? undefined : fault,
        }));
        expect((await read(url, { responseType: 'text' })).body).toBe('whole body');

        const error = await failure(
          read(serve({ body: 'whole body', fault }).url, { responseType: 'text' }),
        );
        expect([error.kind, error.attempts, error.status]).toEqual(['network', 3, undefined]);
      });
    }

    it('retries passing faults only, and names the kind', async () => {
      const { read } = await startApp({ backend });
      const expected = {
        400: 'client 1',
        401: 'auth 1',
        403: 'auth 1',
        404: 'client 1',
        408: 'client 3',
        429: 'client 3',
        500: 'server 1',
        502: 'server 3',
        503: 'server 3',
        504: 'server 3',
      };
      for (const [status, result] of Object.entries(expected)) {
        const error = await failure(read(serve({ status: +status }).url));
        expect(`${error.kind} ${error.attempts}`).withContext(status).toBe(result);
      }
    });

    it('sends POST and PATCH once, unless they are idempotent', async () => {
      const { read } = await startApp({ backend });
      const counts: number[] = [];
      for (const request of [
        { method: 'POST' },
        { method: 'PATCH' },
        { method: 'POST', retry: () => 0 },
        { method: 'POST', idempotent: true },
        { method: 'PUT' },
        { method: 'DELETE' },
        { method: 'PUT', idempotent: false },
      ]) {
        const { url, requests } = serve({ status: 503 });
        await failure(read(url, request));
        counts.push(requests.length);
      }
      expect(counts).toEqual([1, 1, 1, 3, 3, 3, 1]);
    });

    it('aborts a POST that times out, and the server saw it once', async () => {
      const { queue } = await startApp({ backend });
      const { url, requests } = serve(never);
      jasmine.clock().install();
      try {
        const failed = failure(queue.post(url, 1));
        await until(() => requests.length);
        // XHR may report the upload only now, which starts the limit anew.
        await until(() => (jasmine.clock().tick(30_000), !queue.stats().running));
        const error = await failed;
        expect([error.kind, error.attempts, error.message]).toEqual([
          'timeout',
          1,
          jasmine.stringContaining('30000 ms'),
        ]);
      } finally {
        jasmine.clock().uninstall();
      }
      await until(() => requests[0].aborted);
      expect([requests.length, queue.stats().waiting]).toEqual([1, 0]);
    });
  });
}

describe('retry timing', () => {
  const tick = async (ms: number) => (jasmine.clock().tick(ms), microtasks());
  async function start(config = {}) {
    const app = await startManualApp({ retry: undefined, ...config });
    jasmine.clock().install();
    return app;
  }
  afterEach(() => jasmine.clock().uninstall());

  it('spaces attempts by growing delays, during which it holds no slot', async () => {
    const { queue, stack } = await start({ concurrency: { perOrigin: 1 } });
    const seen = record(queue.get('/flaky'));
    record(queue.get('/other'));
    await microtasks();
    stack.open[0].fail(503);
    await microtasks();
    expect(stack.openUrls).toEqual(['/other']);
    stack.open[0].respond();

    for (const [earliest, latest] of [
      [240, 360],
      [480, 720],
    ]) {
      await tick(earliest - 1);
      expect(stack.open).toEqual([]);
      await tick(latest - earliest + 1);
      stack.open[0].fail(503);
    }
    expect((seen.errors[0] as NetError).attempts).toBe(3);
    expect(queue.stats().retries).toBe(2);
  });

  it('ends the wait on cancellation', async () => {
    const { queue, stack } = await start();
    const seen = record(queue.get('/flaky'));
    await microtasks();
    stack.open[0].fail(503);
    seen.unsubscribe();
    await tick(60_000);
    expect([stack.sent.length, queue.stats().waiting]).toEqual([1, 0]);
  });

  it('waits as long as Retry-After says, and fails at once above a minute', async () => {
    const { queue, stack } = await start();
    const seen = record(queue.get('/busy'));
    await microtasks();
    stack.open[0].fail(429, { 'Retry-After': '7' });
    await tick(6999);
    expect(stack.open).toEqual([]);
    await tick(1);
    stack.open[0].fail(429, { 'Retry-After': '61' });
    expect((seen.errors[0] as NetError).status).toBe(429);
  });

  it('times each attempt from when it is sent, and grows the timeout', async () => {
    const { queue, stack } = await start({
      timeout: 100,
      retry: { maxRetries: 1, delay: 0, timeoutMultiplier: 3 },
    });
    queue.stop();
    const seen = record(queue.get('/slow'));
    await tick(5000);
    queue.start();
    await microtasks();
    await tick(99);
    expect(stack.sent.length).toBe(1);
    await tick(1);
    await tick(0);
    await tick(299);
    expect([stack.sent.length, seen.errors.length]).toEqual([2, 0]);
    await tick(1);
    expect((seen.errors[0] as NetError).kind).toBe('timeout');
  });

  it('follows a custom policy', async () => {
    const { queue, stack } = await start();
    const retry = jasmine.createSpy().and.returnValues(50, null);
    const seen = record(queue.get('/conflict', { retry }));
    await microtasks();
    stack.open[0].fail(409);
    await tick(50);
    stack.open[0].fail(500);
    expect(retry.calls.allArgs().map(([error, attempt]) => [error.status, attempt])).toEqual([
      [409, 1],
      [500, 2],
    ]);
    expect(seen.errors.length).toBe(1);
  });
});
