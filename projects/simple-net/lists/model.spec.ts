import {
  HttpErrorResponse,
  HttpHeaders,
  HttpResponse,
  type HttpRequest,
} from '@angular/common/http';
import { createEnvironmentInjector, signal } from '@angular/core';
import fc from 'fast-check';
import { Observable } from 'rxjs';
import { HttpStack, netList } from '../src/public-api';
import { startApp } from '../spec-support/app';
import { microtasks } from '../spec-support/manual-stack';
import { PAGINGS, linkAfter, pageOf, type Row, type RowPage } from '../spec-support/paged-api';
import { Dispatcher } from '../core/network/scheduling/dispatcher';

const ACTIONS = [
  ...Array(8).fill('answer'),
  ...Array(4).fill('loadMore'),
  ...['insert', 'delete', 'edit', 'insertOnTop', 'fail', 'reload', 'invalidate'],
  ...['switchRequest', 'switchUser', 'comeBack', 'clear', 'expire', 'reset'],
] as string[];
const HEADERS: Record<string, string>[] = [
  { 'cache-control': 'max-age=60' },
  { 'cache-control': 'max-age=60, stale-while-revalidate=6000' },
  {},
];

const scenarios = fc.record({
  paging: fc.constantFrom(...(Object.keys(PAGINGS) as (keyof typeof PAGINGS)[])),
  headers: fc.constantFrom(...HEADERS),
  keepPrevious: fc.boolean(),
  steps: fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(99)), {
    maxLength: 80,
    size: 'max',
  }),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer Value> ? Value : never;

describe('netList, against a model of its server', () => {
  let now: number;

  async function play({ paging, headers, keepPrevious, steps }: Scenario) {
    const user = signal('a');
    const feed = signal('x');
    const tables = new Map<string, Row[]>();
    const rowsOf = (owner: string) => {
      const rows = Array.from({ length: 14 }, (_, at) => ({ id: 1000 * (at + 1), text: owner }));
      return tables.get(owner) ?? tables.set(owner, rows).get(owner)!;
    };
    const table = () => rowsOf(`${user()} ${feed()}`);

    // The server reads its rows when a request arrives. Its answers come in any order.
    const open: { answer(): void; fail(): void }[] = [];
    const performRequest = (request: HttpRequest<unknown>) =>
      new Observable((subscriber) => {
        const { pathname, searchParams } = new URL(request.urlWithParams, location.href);
        const body = structuredClone(
          pageOf(rowsOf(`${user()} ${pathname.slice(1)}`), searchParams),
        );
        const exchange = {
          answer() {
            subscriber.next(
              new HttpResponse({
                body,
                headers: new HttpHeaders({ ...headers, ...linkAfter(body) }),
              }),
            );
            subscriber.complete();
          },
          fail: () => subscriber.error(new HttpErrorResponse({ status: 0 })),
        };
        open.push(exchange);
        return () => open.splice(open.indexOf(exchange), 1);
      });
    const app = await startApp({
      config: { scope: user, retry: false, cache: { diskBytes: 0 } },
      providers: [
        { provide: HttpStack, useValue: { performRequest } },
        { provide: Dispatcher, useValue: { submit: (slot) => slot.rush() } satisfies Dispatcher },
      ],
    });
    const visit = () => {
      const injector = createEnvironmentInjector([], app.injector);
      const first = () => ({ url: `/${feed()}`, tags: ['rows'] });
      return {
        injector,
        list: netList<RowPage, Row>(first, { ...PAGINGS[paging], keepPrevious, injector }),
      };
    };
    let { injector, list } = visit();
    const invalidate = () => void app.cache.invalidate({ tags: ['rows'] });

    const actions: Record<string, (n: number) => unknown> = {
      answer: (n) => open[n % open.length]?.answer(),
      fail: (n) => open[n % open.length]?.fail(),
      loadMore: () => list.loadMore(),
      reset: () => list.reset(),
      reload: () => list.reload(),
      invalidate: (n) => app.cache.invalidate({ tags: ['rows'] }, { soft: n % 2 === 0 }),
      insert(n) {
        const at = 1 + (n % (table().length - 1));
        const id = (table()[at - 1].id + table()[at].id) / 2;
        table().splice(at, 0, { ...table()[at], id });
        invalidate();
      },
      // As a POST to the list's own URL does, this invalidates the first page alone.
      insertOnTop() {
        table().unshift({ ...table()[0], id: table()[0].id - 1 });
        void app.cache.invalidate({ url: `/${feed()}` });
      },
      delete: (n) => table().length > 2 && (table().splice(n % table().length, 1), invalidate()),
      edit: (n) => ((table()[n % table().length].text += '!'), invalidate()),
      switchRequest: () => feed.update((name) => (name === 'x' ? 'y' : 'x')),
      switchUser: () => user.update((name) => (name === 'a' ? 'b' : 'a')),
      comeBack: () => (injector.destroy(), ({ injector, list } = visit())),
      clear: () => app.cache.clear(),
      expire: () => (now += 120_000),
    };
    const checkFrame = () => {
      const rows = list.items();
      if (new Set(rows.map(({ id }) => id)).size < rows.length) throw new Error('an id is doubled');
      if (rows.some(({ text }) => text[0] !== user())) throw new Error('a row is another user’s');
      const isCurrent = list.status() === 'resolved' && !list.stale();
      if (
        isCurrent &&
        (!rows.length || JSON.stringify(rows) !== JSON.stringify(table().slice(0, rows.length)))
      )
        throw new Error(`${JSON.stringify(rows)} is not the start of ${JSON.stringify(table())}`);
    };
    const run = async (action: string, n: number) => {
      now += 5;
      actions[action](n);
      checkFrame();
      // Now and then, two things happen between renders.
      if (n % 4 === 3) return;
      app.ref.tick();
      await microtasks();
      checkFrame();
    };

    try {
      for (const [action, n] of steps) await run(action, n);
      for (let round = 0; round < 2; round++) {
        dispatchEvent(new Event('online'));
        do await run('answer', 0);
        while (open.length);
      }
      const quiet = [
        list.status(),
        list.stale(),
        list.isLoadingMore(),
        list.moreError(),
        app.errors,
      ];
      if (JSON.stringify(quiet) !== '["resolved",false,false,null,[]]')
        throw new Error(`it ends as ${quiet}`);
      if (list.hasMore() !== list.items().length < table().length)
        throw new Error('hasMore is wrong');
    } finally {
      app.close();
    }
  }

  it('shows no doubled id, no other user’s row, and nothing as current but the start of the server’s', async () => {
    now = Date.now();
    const realNow = Date.now;
    // Not a spy, which would keep every call.
    Date.now = () => now;
    try {
      const result = await fc.check(fc.asyncProperty(scenarios, play), { seed: 13, numRuns: 150 });
      expect(fc.defaultReportMessage(result) ?? '')
        .withContext(`${result.errorInstance}`)
        .toBe('');
    } finally {
      Date.now = realNow;
    }
  });
});
