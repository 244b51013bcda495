import { lastValueFrom } from 'rxjs';
import { startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { serve } from '../../spec-support/server';
import { gate, record, until } from '../../spec-support/waiting';
import { ResourceTimings } from '../network/resource-timings';
import { Connections } from '../network/scheduling/connections';
import type { Priority } from '../request/net-request';

describe('ordering', () => {
  it('sends nothing until subscribed, and again for each subscription', async () => {
    const { queue, stack } = await startManualApp();
    const write = queue.post('/a', 1);
    await microtasks();
    expect(stack.sent).toEqual([]);
    record(write);
    record(write);
    await microtasks();
    expect(stack.sentUrls).toEqual(['/a', '/a']);
  });

  for (const diskBytes of [0, 100_000]) {
    it(`orders one tick's reads and writes by priority, then arrival (disk: ${diskBytes})`, async () => {
      const { queue, stack } = await startManualApp({
        concurrency: { perOrigin: 1 },
        cache: { diskBytes },
      });
      stack.onSend = (sent) => queueMicrotask(() => sent.respond());
      await Promise.all(
        [
          queue.post('/low-1', 1, { priority: 'low' }),
          queue.get('/normal-1'),
          queue.post('/normal-2', 1),
          queue.get('/low-2', { priority: 'low' }),
          queue.get('/high-1', { priority: 'high' }),
          queue.put('/high-2', 1, { priority: 'high' }),
        ].map((request) => lastValueFrom(request)),
      );
      expect(stack.sentUrls).toEqual([
        '/high-1',
        '/high-2',
        '/normal-1',
        '/normal-2',
        '/low-1',
        '/low-2',
      ]);
    });
  }

  it("keeps an origin's last slot from low requests", async () => {
    const { queue, stack } = await startManualApp();
    for (let n = 0; n < 20; n++) record(queue.get(`/low/${n}`, { priority: 'low' }));
    await microtasks();
    expect(stack.open.length).toBe(5);
    record(queue.get('/urgent'));
    record(queue.get('/next'));
    await microtasks();
    expect(stack.openUrls.slice(5)).toEqual(['/urgent']);
    expect(queue.stats()).toEqual(jasmine.objectContaining({ running: 6, waiting: 16 }));
  });

  it('lets immediate requests past both caps, and sends an immediate write before returning', async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 1, total: 1 } });
    record(queue.get('/first'));
    await microtasks();
    record(queue.post('/sign-out', null, { priority: 'immediate' }));
    expect(stack.openUrls).toEqual(['/first', '/sign-out']);
  });

  it('does not let a full origin hold up another', async () => {
    const { queue, stack } = await startManualApp({ concurrency: { perOrigin: 2 } });
    for (let n = 0; n < 5; n++) record(queue.get(`http://slow.test/${n}`, { priority: 'high' }));
    record(queue.get('http://quick.test/', { priority: 'low' }));
    await microtasks();
    expect(stack.openUrls).toEqual([
      'http://slow.test/0',
      'http://slow.test/1',
      'http://quick.test/',
    ]);
  });

  it('does not hold back a multiplexed origin', async () => {
    const { queue, stack } = await startManualApp();
    for (let n = 0; n < 200; n++) record(queue.get(`https://api.test/${n}`));
    await microtasks();
    expect(stack.open.length).toBe(200);
  });

  it('learns from resource timing that a TLS origin speaks HTTP/1.1', async () => {
    const { injector } = await startManualApp();
    const connections = injector.get(Connections);
    const report = (...entries) =>
      entries.forEach((entry) => injector.get(ResourceTimings).entries.next(entry));
    report(
      { name: 'https://old.test/a', nextHopProtocol: 'http/1.1' },
      { name: 'https://new.test/a', nextHopProtocol: 'h2' },
    );
    expect([
      connections.capFor('https://old.test'),
      connections.capFor('https://new.test'),
    ]).toEqual([6, 256]);
  });

  it('gives the browser the priority as its fetch hint', async () => {
    const { queue } = await startApp();
    const { url } = serve({ json: 1 });
    const fetched = spyOn(window, 'fetch').and.callThrough();
    for (const priority of ['low', 'normal', 'high', 'immediate'] as Priority[])
      await lastValueFrom(queue.get(url, { priority }));
    expect(fetched.calls.allArgs().map(([, init]) => init!.priority)).toEqual([
      'low',
      undefined,
      'high',
      'high',
    ]);
  });

  it('gives XHR no option that it would warn about', async () => {
    const { read } = await startApp({ backend: 'xhr' });
    const warn = spyOn(console, 'warn');
    await read(serve({ json: 1 }).url, { priority: 'high', credentials: 'include' });
    expect(warn).not.toHaveBeenCalled();
  });

  it('holds sending between stop and start, while cache hits flow', async () => {
    const { queue, read } = await startApp();
    const cached = serve({ json: 'kept', headers: { 'cache-control': 'max-age=60' } });
    const held = serve({ json: 'sent' });
    await read(cached.url);
    queue.stop();
    const waiting = record(queue.post(held.url, 1, { priority: 'immediate' }));
    expect((await read(cached.url)).source).toBe('memory');
    expect(queue.stats()).toEqual(jasmine.objectContaining({ waiting: 1, running: 0, sent: 1 }));
    queue.start();
    await waiting.settled;
    expect(waiting.values).toEqual(['sent']);
  });

  it('answers from disk while every slot is taken', async () => {
    const first = await startApp({ config: { concurrency: { perOrigin: 1 } } });
    const cached = serve({ json: 'kept', headers: { 'cache-control': 'max-age=60' } });
    const release = gate();
    const slow = serve(() => release.opened.then(() => ({ json: 1 })));
    await first.read(cached.url);
    const { read } = await first.reload();
    const blocking = read(slow.url);
    await until(() => slow.requests.length);
    expect((await read(cached.url)).source).toBe('disk');
    release.open();
    await blocking;
  });
});
