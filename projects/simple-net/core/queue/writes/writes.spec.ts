import { HttpClient } from '@angular/common/http';
import { lastValueFrom } from 'rxjs';
import { simpleNetInterceptor, type NetError } from '../../../src/public-api';
import { BACKENDS, failure, startApp } from '../../../spec-support/app';
import { control } from '../../../spec-support/caching';
import { microtasks, startManualApp } from '../../../spec-support/manual-stack';
import { serve } from '../../../spec-support/server';
import { gate, record, until } from '../../../spec-support/waiting';

const statusOf = ({ errors }: ReturnType<typeof record>) => (errors[0] as NetError)?.status;

describe('a read that is under way', () => {
  for (const backend of BACKENDS) {
    it(`does not bring back a row that has been deleted since, on ${backend}`, async () => {
      const app = await startApp({ backend, interceptors: [simpleNetInterceptor] });
      const http = app.injector.get(HttpClient);
      const slowReply = gate();
      let items = [1, 2];
      const { url, requests } = serve(async ({ method }, count) => {
        if (method === 'DELETE') items = [1];
        const json = items;
        if (count === 1) await slowReply.opened;
        return { json, headers: control('no-store') };
      });
      const before = lastValueFrom(http.get(url));
      await until(() => requests.length);
      await lastValueFrom(http.delete(`${url}/2`));
      const after = lastValueFrom(http.get(url));
      slowReply.open();
      expect([await before, await after]).toEqual([[1, 2], [1]]);
    });
  }

  for (const ending of ['is refused', 'loses its connection', 'is cancelled']) {
    it(`is not joined after a write that ${ending}`, async () => {
      const { queue, stack } = await startManualApp();
      record(queue.get('/items'));
      const write = record(queue.post('/elsewhere', 1));
      await microtasks();
      if (ending === 'is cancelled') write.unsubscribe();
      else stack.open[1].fail(ending === 'is refused' ? 500 : 0);
      record(queue.get('/items'));
      await microtasks();
      expect(stack.openUrls).toEqual(['/items', '/items']);
    });
  }

  it('is still joined if it was sent after the write, or while the write is open', async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 1 } });
    record(queue.post('/elsewhere', 1));
    record(queue.get('/items'));
    await microtasks();
    stack.open[0].respond();
    record(queue.get('/items'));
    await microtasks();
    record(queue.post('/open', 1, { priority: 'immediate' }));
    record(queue.get('/items'));
    expect(queue.stats().coalesced).toBe(2);
  });
});

describe('writes to one URL', () => {
  it('leave in the order in which they were made, whatever their priorities', async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 1 } });
    stack.onSend = (sent) => queueMicrotask(() => sent.respond());
    const callers = [
      queue.put('/other', 'unrelated'),
      queue.put('/a', 'first', { priority: 'low' }),
      queue.patch('/a', 'second'),
      queue.put('/a', 'third', { priority: 'high' }),
      queue.put('/a', 'fourth', { priority: 'low' }),
    ].map(record);
    await Promise.all(callers.map(({ settled }) => settled));
    expect(stack.sent.map(({ request }) => request.body)).toEqual([
      'first',
      'second',
      'third',
      'unrelated',
      'fourth',
    ]);
  });

  it('are sent ahead of an immediate one, before it returns', async () => {
    const { queue, stack } = await startManualApp();
    record(queue.put('/a', 'first', { priority: 'low' }));
    record(queue.put('/a', 'second', { priority: 'immediate' }));
    expect(stack.sent.map(({ request }) => request.body)).toEqual(['first', 'second']);
    await microtasks();
    expect(stack.sent.length).toBe(2);
  });

  for (const when of ['waits for its retry', 'is still on the wire']) {
    it(`end the retries of an earlier one that ${when}`, async () => {
      const { queue, stack } = await startManualApp({ retry: { delay: 60_000 } });
      const old = record(queue.put('/a?notify=true', 'old'));
      await microtasks();
      const [first] = stack.open;
      if (when === 'waits for its retry') first.fail(503);
      const later = record(queue.put('/a', 'new'));
      await microtasks();
      stack.open.at(-1)!.respond('saved');
      if (when === 'is still on the wire') first.fail(503);
      expect([statusOf(old), later.values, queue.stats().waiting]).toEqual([503, ['saved'], 0]);
    });
  }

  it('leave the retries of writes to other URLs alone', async () => {
    const { queue, stack } = await startManualApp();
    const seen = record(queue.put('/a', 1));
    await microtasks();
    stack.open[0].fail(503);
    stack.onSend = (sent) => sent.respond('saved');
    record(queue.put('/b', 1));
    await seen.settled;
    expect(seen.values).toEqual(['saved']);
  });
});

describe('a write that is refused when it is sent again', () => {
  const statusAfter = async (method: string, ...statuses: number[]) => {
    const { read, ...app } = await startManualApp();
    app.stack.onSend = (sent) => sent.fail(statuses.shift()!);
    const { status, kind } = await failure(read('/a', { method }));
    return status ?? kind;
  };

  it('fails as its first attempt did, if that may have been applied', async () => {
    expect([
      await statusAfter('DELETE', 504, 404),
      await statusAfter('DELETE', 0, 503, 410),
      await statusAfter('PUT', 502, 412),
    ]).toEqual([504, 'network', 502]);
  });

  it('fails with the refusal otherwise, as a read does', async () => {
    expect([
      await statusAfter('DELETE', 503, 404),
      await statusAfter('DELETE', 504, 401),
      await statusAfter('GET', 504, 404),
    ]).toEqual([404, 401, 404]);
  });
});
