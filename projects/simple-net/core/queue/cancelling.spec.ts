import { BACKENDS, startApp } from '../../spec-support/app';
import { microtasks, startManualApp } from '../../spec-support/manual-stack';
import { never, serve } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import { CallRegistry } from './calls/call-registry';

const ending = ({ values, errors, completed }: ReturnType<typeof record>) => ({
  values,
  errors,
  completed,
});
const CANCELLED = { values: [], errors: [], completed: true };

describe('cancelling', () => {
  for (const backend of BACKENDS) {
    it(`closes the connection, and the same GET straight after succeeds, on ${backend}`, async () => {
      const { queue, read } = await startApp({ backend });
      const { url, requests } = serve((_, count) => (count === 1 ? never() : { json: 'second' }));
      const first = record(queue.get(url));
      await until(() => requests.length);
      first.unsubscribe();
      expect((await read(url)).body).toBe('second');
      await until(() => requests[0].aborted);
    });
  }

  it('completes with no value on a signal, and sends nothing if it has aborted already', async () => {
    const { queue, stack } = await startManualApp();
    const controller = new AbortController();
    const running = record(queue.get('/a', { signal: controller.signal }));
    await microtasks();
    controller.abort();
    const late = record(queue.get('/b', { signal: controller.signal }));
    await microtasks();
    expect([ending(running), ending(late)]).toEqual([CANCELLED, CANCELLED]);
    expect([stack.sentUrls, stack.openUrls]).toEqual([['/a'], []]);
  });

  it('cancels by tag, by filter and all, leaving a shared exchange to its other callers', async () => {
    const { queue, stack } = await startManualApp();
    const callers = [
      queue.get('/a', { tags: ['page'] }),
      queue.get('/a'),
      queue.get('/b', { tags: ['x', 'page'] }),
      queue.post('/c', 1),
    ].map(record);
    const completed = () => callers.map((caller) => caller.completed);
    await microtasks();

    queue.cancelAll('page');
    expect([completed(), stack.openUrls]).toEqual([
      [true, false, true, false],
      ['/a', '/c'],
    ]);
    queue.cancelAll(({ method }) => method === 'POST');
    expect([completed(), stack.openUrls]).toEqual([[true, false, true, true], ['/a']]);
    queue.cancelAll();
    expect(callers.map(ending)).toEqual(Array(4).fill(CANCELLED));
    expect(stack.open).toEqual([]);
  });

  it('sends nothing that an events subscriber cancels', async () => {
    for (const step of ['coalesced', 'sent']) {
      const { queue, stack, events } = await startManualApp();
      queue.events.subscribe(({ type }) => type === step && queue.cancelAll());
      const callers = [queue.get('/a'), queue.get('/a')].map(record);
      await microtasks();
      expect(callers.map(ending)).withContext(step).toEqual([CANCELLED, CANCELLED]);
      expect(stack.sent).withContext(step).toEqual([]);
      expect(events.at(-1)?.type).withContext(step).toBe('cancelled');
    }
  });

  it('distrusts what is stored after an unanswered write that its retry function cancels', async () => {
    const { queue, stack } = await startManualApp();
    const read = () => record(queue.get('/a', { cache: { ttl: 60_000 } }));
    read();
    await microtasks();
    stack.open[0].respond('old');
    record(queue.put('/a', 'new', { retry: () => (queue.cancelAll(), null) }));
    await microtasks();
    stack.open[0].fail(0);
    expect(read().values).toEqual([]);
  });

  it('leaves nothing behind', async () => {
    const { queue, stack, injector, ref } = await startManualApp({ retry: false });
    const { signal } = new AbortController();
    const [added, removed] = [
      spyOn(signal, 'addEventListener').and.callThrough(),
      spyOn(signal, 'removeEventListener').and.callThrough(),
    ];
    const callers = ['/ok', '/bad', '/left'].map((url) =>
      record(queue.get(url, { signal, tags: ['t'] })),
    );
    await microtasks();
    stack.open[0].respond();
    stack.open[0].fail(500);
    callers[2].unsubscribe();

    const calls = injector.get(CallRegistry);
    expect([calls.all.size, [...calls.tagged('t')].length]).toEqual([0, 0]);
    expect(removed.calls.allArgs()).toEqual(added.calls.allArgs());
    expect(queue.stats()).toEqual(jasmine.objectContaining({ waiting: 0, running: 0 }));
    await ref.whenStable();
  });

  it('aborts everything in silence when the app is destroyed', async () => {
    const { queue, stack, close } = await startManualApp({ concurrency: { perOrigin: 1 } });
    const callers = [queue.get('/a'), queue.get('/b')].map(record);
    await microtasks();
    close();
    await microtasks();
    expect([stack.sentUrls, stack.openUrls]).toEqual([['/a'], []]);
    expect(callers.map(ending)).toEqual(Array(2).fill({ ...CANCELLED, completed: false }));
  });
});
