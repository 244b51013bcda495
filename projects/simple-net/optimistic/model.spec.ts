import { HttpTestingController, type TestRequest } from '@angular/common/http/testing';
import { EnvironmentInjector, createEnvironmentInjector, type Signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import {
  Outbox,
  RequestQueue,
  ResponseCache,
  netList,
  netResource,
  provideSimpleNet,
  type PendingWrite,
} from 'simple-net';
import { provideSimpleNetTesting } from '../testing/src/provide-simple-net-testing';

interface Row {
  id: number;
  count: number;
}

const ROWS = [0, 1];
const ACTIONS = [
  ...['press', 'press', 'serve', 'serve', 'serve', 'answer', 'answer', 'answer', 'answer'],
  ...['lose', 'retry', 'reload', 'invalidate', 'remake', 'tick', 'tick', 'tick'],
];
const show = (rows: readonly Row[], { body }: PendingWrite) =>
  rows.map((row) => (row.id === (body as Row).id ? (body as Row) : row));

/**
 * Each press sets a row's count to the next number. The server handles requests and their answers
 * arrive in any order, or are lost. After every step, all readers must show the last press.
 */
function play(entrance: 'queue' | 'outbox', steps: [string, number][]) {
  TestBed.resetTestingModule().configureTestingModule({
    providers: [provideSimpleNet({ scope: () => 'ann', retry: false }), provideSimpleNetTesting()],
  });
  const [http, outbox] = [TestBed.inject(HttpTestingController), TestBed.inject(Outbox)];
  const [pressed, stored] = [ROWS.map(() => 0), ROWS.map(() => 0)];
  let arrived: TestRequest[] = [];
  let served: { request: TestRequest; body: Row[] | null }[] = [];
  let reductions = 0;

  const makeReaders = () => {
    const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    const optimistic: typeof show = (rows, write) => (reductions++, show(rows, write));
    const list = netList<Row>(() => ({ url: '/page/0', tags: ['rows'] }), {
      id: ({ id }) => id,
      next: (_, { pages }) => (pages < ROWS.length ? `/page/${pages}` : null),
      optimistic,
      injector,
    });
    const resource = netResource<readonly Row[]>(() => ({ url: '/all', tags: ['rows'] }), {
      optimistic,
      injector,
    });
    const values: Signal<readonly Row[] | undefined>[] = [list.items, resource.value];
    return { injector, list, resource, values };
  };
  let readers = makeReaders();

  const collect = () => {
    arrived = [...arrived, ...http.match(() => true)].filter(({ cancelled }) => !cancelled);
    served = served.filter(({ request }) => !request.cancelled);
  };
  const take = <T>(items: T[], pick: number): T | undefined =>
    items.splice(pick % items.length, 1)[0];
  const act = (action: string, pick: number) => {
    if (action === 'press') {
      const id = pick % ROWS.length;
      const write = { url: `/row/${id}`, method: 'PUT', invalidates: ['rows'] };
      const body = { id, count: ++pressed[id] };
      if (entrance === 'queue')
        TestBed.inject(RequestQueue)
          .add({ ...write, body })
          .subscribe();
      else outbox.add({ ...write, body, replaces: pick % 3 ? undefined : write.url });
    } else if (action === 'serve' && arrived.length) {
      const request = take(arrived, pick)!;
      const { url, body } = request.request;
      if (body) stored[body.id] = Math.max(stored[body.id], body.count);
      const ids = url === '/all' ? ROWS : [+url.at(-1)!];
      served.push({ request, body: body ? null : ids.map((id) => ({ id, count: stored[id] })) });
    } else if (action === 'answer' && served.length) {
      const { request, body } = take(served, pick)!;
      request.flush(body, { headers: { 'cache-control': pick % 2 ? 'max-age=600' : 'no-cache' } });
    } else if (action === 'lose') {
      // A write that fails in the queue rightly drops out, so there only reads are lost.
      const { request, body } = served[pick % served.length] ?? {};
      if (request && (body || entrance === 'outbox'))
        take(served, pick)!.request.error(new ProgressEvent('error'));
    } else if (action === 'retry') outbox.retry();
    else if (action === 'reload') (pick % 2 ? readers.list : readers.resource).reload();
    else if (action === 'invalidate') TestBed.inject(ResponseCache).invalidate({ tags: ['rows'] });
    else if (action === 'remake') readers = (readers.injector.destroy(), makeReaders());
    else if (action === 'tick') readers.list.loadMore();
    if (action === 'tick') TestBed.tick();

    for (const { id, count } of readers.values.flatMap((value) => value() ?? []))
      if (count !== pressed[id]) throw new Error(`${action} shows ${count} for ${pressed[id]}`);
    collect();
  };
  const settle = () => {
    do for (const action of ['retry', 'serve', 'answer', 'tick', 'tick']) act(action, 0);
    while (arrived.length || served.length);
  };

  settle();
  for (const step of steps) act(...step);
  settle();
  readers.list.reload();
  readers.resource.reload();
  settle();

  // Everything is confirmed, so the server's value shows as it is.
  const before = reductions;
  TestBed.inject(ResponseCache).invalidate({ tags: ['rows'] });
  const rows = ROWS.map((id) => ({ id, count: stored[id] }));
  expect(readers.values.map((value) => value())).toEqual([rows, rows]);
  expect([stored, reductions]).toEqual([pressed, before]);
}

describe('an optimistic value, against a model', () => {
  for (const entrance of ['queue', 'outbox'] as const) {
    it(`never goes back between a press and its confirmation, through the ${entrance}`, () => {
      const step = fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(11));
      const steps = fc.array(step, { maxLength: 80, size: 'max' });
      fc.assert(
        fc.property(steps, (chosen) => play(entrance, chosen)),
        { seed: 14, numRuns: 200 },
      );
    });
  }
});
