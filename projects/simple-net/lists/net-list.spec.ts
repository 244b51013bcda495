import { HttpTestingController } from '@angular/common/http/testing';
import {
  EnvironmentInjector,
  Injector,
  createEnvironmentInjector,
  effect,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideSimpleNetTesting } from 'simple-net/testing';
import {
  ResponseCache,
  netList,
  type NetList,
  type NetListOptions,
  type NetRequest,
} from '../src/public-api';
import { controlClock, startApp, type App } from '../spec-support/app';
import {
  PAGINGS,
  linkAfter,
  pageOf,
  rowsFrom,
  servePages,
  type Row,
  type RowPage,
} from '../spec-support/paged-api';
import { OTHER_ORIGIN, serve, type Reply } from '../spec-support/server';
import { gate, until } from '../spec-support/waiting';

const NO_CONNECTION: Reply = { fault: 'cut', body: '1234' };
const idsOf = (list: NetList<Row>) =>
  list
    .items()
    .map(({ id }) => id)
    .join(' ');
const stateOf = (list: NetList<Row>) => [list.status(), idsOf(list), list.stale()];

describe('netList', () => {
  let app: App;
  let api: ReturnType<typeof servePages>;
  const user = signal<string | null>(null);
  const config = { scope: user, retry: false } as const;

  const create = (
    options?: Partial<NetListOptions<RowPage, Row>>,
    request?: () => Partial<NetRequest<RowPage>>,
  ) => {
    const injector = createEnvironmentInjector([], app.injector);
    const list = netList<RowPage, Row>(() => ({ url: api.url, tags: ['rows'], ...request?.() }), {
      ...PAGINGS.link,
      ...options,
      injector,
    });
    return { ...list, leave: () => injector.destroy() };
  };
  const more = (list: NetList<Row>) => (list.loadMore(), app.ref.whenStable());
  const loaded = async (pages: number, ...args: Parameters<typeof create>) => {
    const list = create(...args);
    await app.ref.whenStable();
    while (--pages) await more(list);
    return list;
  };
  /** What a view of the list would render from now on. */
  const framesOf = (list: NetList<Row>) => {
    const frames: string[] = [];
    effect(() => frames.push(idsOf(list)), { injector: app.injector });
    return frames;
  };
  const invalidate = (which: { url?: string; tags?: string[] } = { tags: ['rows'] }) => {
    api.takePaths();
    void app.cache.invalidate(which);
    return app.ref.whenStable();
  };

  beforeEach(async () => {
    user.set('a');
    api = servePages(11);
    app = await startApp({ config });
  });
  afterEach(() => expect(app.errors).toEqual([]));

  describe('paging', () => {
    for (const [name, second] of [
      ['link', '?after=3'],
      ['cursor', '?after=3'],
      ['offset', '?offset=3'],
      ['number', '?page=2'],
    ] as const) {
      it(`goes by ${name} to the end`, async () => {
        api.rows.length = 5;
        const list = create(PAGINGS[name]);
        expect([...stateOf(list), list.hasMore()]).toEqual(['loading', '', false, false]);
        await app.ref.whenStable();
        list.loadMore();
        list.loadMore();
        expect([list.status(), list.hasMore(), list.isLoadingMore()]).toEqual([
          'resolved',
          true,
          true,
        ]);
        await app.ref.whenStable();
        await more(list);
        expect([idsOf(list), list.hasMore(), list.isLoadingMore()]).toEqual([
          '1 2 3 4 5',
          false,
          false,
        ]);
        expect(api.takePaths()).toEqual(['', second]);
      });
    }

    it('goes by the body of a query, whose pages are cached and invalidated', async () => {
      const next = ({ body }: { body: RowPage }) => ({ body: { after: body.rows.at(-1)!.id } });
      const query = () => ({ method: 'POST', query: true, body: { text: 'a' } });
      const list = await loaded(2, { next }, query);
      await loaded(2, { next }, query);
      expect(api.requests.map(({ text }) => text)).toEqual([
        '{"text":"a"}',
        '{"text":"a","after":3}',
      ]);
      api.rows.shift();
      await invalidate();
      expect(stateOf(list)).toEqual(['resolved', '2 3 4 5 6', false]);
    });

    it('changes only the parameters that next names', async () => {
      await loaded(2, PAGINGS.number, () => ({
        url: `${api.url}?page=1&q=a%20b`,
        params: { size: 3 },
      }));
      expect(api.takePaths()[1]).toBe('?q=a%20b&size=3&page=2');
    });

    it('keeps one entry a page under a cache key', async () => {
      const list = await loaded(2, {}, () => ({ cache: { key: 'rows' } }));
      expect(idsOf(list)).toBe('1 2 3 4 5 6');
    });

    it('shows an id once when rows shift between two pages', async () => {
      const list = await loaded(1, PAGINGS.offset);
      api.rows.unshift(...rowsFrom(0, 1));
      await more(list);
      await more(list);
      expect(idsOf(list)).toBe('1 2 3 4 5 6 7 8');
    });

    it('ends at a next that repeats itself, and at an empty success', async () => {
      const repeating = await loaded(4, { next: () => '?after=3' });
      expect([idsOf(repeating), repeating.hasMore()]).toEqual(['1 2 3 4 5 6', false]);
      api.intercept = () => ({ status: 204 });
      const ended = await loaded(2, PAGINGS.number);
      expect([idsOf(ended), ended.hasMore(), ended.moreError()]).toEqual([
        '1 2 3',
        false,
        undefined,
      ]);
    });

    it("follows a path and then a URL in the body, on the API's origin", async () => {
      const route = serve(
        (_, count) => ({
          json: {
            rows: rowsFrom(count, 1),
            next: [`${new URL(route.url).pathname}/b`, `${route.url}/c`][count - 1],
          },
        }),
        { crossOrigin: 'cors' },
      );
      const list = netList<{ rows: { id: number }[]; next?: string }, { id: number }>(
        () => route.url,
        {
          id: ({ id }) => id,
          items: ({ rows }) => rows,
          next: ({ body }) => body.next ?? null,
          injector: app.injector,
        },
      );
      await until(() => (list.loadMore(), list.moreError() ?? list.items().length === 3));
      expect(route.requests.map(({ path }) => path)).toEqual(['', '/b', '/c']);
    });

    it('does not follow a Link to another origin', async () => {
      const { url } = serve({
        json: { rows: rowsFrom(1, 1) },
        headers: { link: `<${OTHER_ORIGIN}/more>; rel=next` },
      });
      const list = await loaded(2, {}, () => ({ url }));
      expect([idsOf(list), list.hasMore()]).toEqual(['1', false]);
      expect(list.moreError()?.message).toContain('Link to the next page leaves its origin');
      expect(app.queue.stats().sent).toBe(1);
    });

    for (const next of [`${OTHER_ORIGIN}/more`, `${OTHER_ORIGIN.replace('http:', '')}/more`]) {
      it(`does not follow a next to another origin, written ${next.slice(0, 2)}…`, async () => {
        const path = new URL(api.url, location.href).pathname;
        for (const url of [location.origin + path, path]) {
          const list = await loaded(2, { next: () => next }, () => ({ url }));
          expect([idsOf(list), list.hasMore()]).toEqual(['1 2 3', false]);
          expect(list.moreError()?.message).toContain('to the next page leaves its origin');
        }
        expect(app.events.filter((event) => 'url' in event && event.url.includes('/more'))).toEqual(
          [],
        );
      });
    }

    for (const paging of ['Link', 'next'] as const) {
      it(`sends a parameter once that an interceptor adds and the ${paging} repeats`, async () => {
        app = await startApp({
          interceptors: [
            (request, next) => next(request.clone({ params: request.params.append('lang', 'de') })),
          ],
        });
        const linkOf = (page: number) => `?lang=de&q=a%20b&p=${page}`;
        const { url, requests } = serve((_, count) => ({
          json: { rows: rowsFrom(count, 1) },
          headers: { link: `<${linkOf(count + 1)}>; rel=next` },
        }));
        const next = paging === 'next' ? (_, { pages }) => linkOf(pages + 1) : undefined;
        await loaded(3, { next }, () => ({ url: `${url}?q=a%20b` }));
        expect(requests.map(({ path }) => path)).toEqual([
          '?q=a%20b&lang=de',
          '?q=a%20b&p=2&lang=de',
          '?q=a%20b&p=3&lang=de',
        ]);
      });
    }

    it('keeps, in a Link to another path, a parameter that an interceptor adds only to relative URLs', async () => {
      const { url, requests } = serve((_, count) => ({
        json: { rows: rowsFrom(count, 1) },
        headers: { link: '<older?key=k>; rel=next' },
      }));
      app = await startApp({
        interceptors: [
          (request, next) =>
            next(
              request.url === '/rows'
                ? request.clone({ url: `${url}/rows`, setParams: { key: 'k' } })
                : request,
            ),
        ],
      });
      await loaded(2, {}, () => ({ url: '/rows' }));
      expect(requests.map(({ path }) => path)).toEqual(['/rows?key=k', '/older?key=k']);
    });

    it('goes on from the page that it was entered at, by the guide’s recipe', async () => {
      api.rows = rowsFrom(1, 30);
      const start = 7;
      const next = (_, { pages }) => ({ params: { page: start + pages } });
      await loaded(3, { next }, () => ({ params: { page: start } }));
      expect(api.takePaths()).toEqual(['?page=7', '?page=8', '?page=9']);
    });

    it('follows a Link behind an interceptor that adds the API’s address', async () => {
      api = servePages(5, { crossOrigin: 'cors' });
      api.headers['access-control-expose-headers'] = 'link';
      app = await startApp({
        interceptors: [(request, next) => next(request.clone({ url: api.url + request.url }))],
      });
      expect(idsOf(await loaded(2, {}, () => ({ url: '/rows' })))).toBe('1 2 3 4 5');
      expect(api.takePaths()).toEqual(['/rows', '/rows?after=3']);
    });

    for (const [name, resume] of [
      ['loadMore()', (list: NetList<Row>) => list.loadMore()],
      ['reconnection', () => dispatchEvent(new Event('online'))],
    ] as const) {
      it(`resumes at the page that failed, on ${name}`, async () => {
        const list = await loaded(2);
        api.intercept = () => NO_CONNECTION;
        await more(list);
        expect([...stateOf(list), list.moreError()?.kind, list.isLoadingMore()]).toEqual([
          'resolved',
          '1 2 3 4 5 6',
          false,
          'network',
          false,
        ]);
        api.intercept = undefined;
        api.takePaths();
        resume(list);
        await app.ref.whenStable();
        expect([list.items().length, list.moreError(), api.takePaths()]).toEqual([
          9,
          undefined,
          ['?after=6'],
        ]);
      });
    }

    const fail = () => {
      throw new Error('broken');
    };
    for (const [name, fault, message] of [
      ['items', fail, 'items threw: broken'],
      ['id', fail, 'id threw: broken'],
      ['next', fail, 'next threw: broken'],
      ['items', () => ({}), 'items must return an array'],
      ['id', () => undefined, 'id must return a string or a number'],
      ['next', () => ({ page: 2 }), 'next must return a URL'],
    ] as const) {
      it(`keeps what is shown, and says "${message}"`, async () => {
        let callback: (...args: never[]) => unknown = PAGINGS.cursor[name];
        const list = await loaded(1, {
          ...PAGINGS.cursor,
          [name]: (...args: never[]) => callback(...args),
        });
        callback = fault;
        await more(list);
        expect([idsOf(list), list.moreError()?.message]).toEqual([
          '1 2 3',
          jasmine.stringContaining(message),
        ]);
        await invalidate();
        expect([...stateOf(list), list.error()?.message]).toEqual([
          'error',
          '1 2 3',
          true,
          jasmine.stringContaining(message),
        ]);
        callback = PAGINGS.cursor[name];
        await more(list);
        expect(stateOf(list)).toEqual(['resolved', '1 2 3 4 5 6', false]);
      });
    }

    it('says what is missing', async () => {
      const list = await loaded(1, { items: undefined });
      expect([list.status(), list.error()?.kind]).toEqual(['error', 'parse']);
      expect(list.error()?.message).toContain('the page is no array: give items');
      expect(() => create({ id: undefined })).toThrowError(/netList.*id must be a function/);
    });

    it('asks the server when a stored page is of a shape that it cannot read', async () => {
      api.intercept = () => ({ json: { old: [] }, headers: api.headers });
      await app.read(api.url);
      api.intercept = undefined;
      expect(stateOf(await loaded(1))).toEqual(['resolved', '1 2 3', false]);
    });
  });

  describe('refreshing', () => {
    it('asks for all pages side by side, and changes once', async () => {
      const list = await loaded(3);
      const before = list.items();
      const held = gate();
      api.intercept = () => held.opened;
      api.rows[4].text = 'edited';
      const done = invalidate();
      const frames = framesOf(list);
      await until(() => api.requests.length === 3);
      expect([list.status(), list.stale(), list.items() === before]).toEqual([
        'reloading',
        true,
        true,
      ]);
      held.open();
      await done;
      expect([frames.length, list.stale()]).toEqual([2, false]);
      expect(list.items().filter((row) => !before.includes(row))).toEqual([
        { id: 5, text: 'edited' },
      ]);
    });

    it('asks only for the page that is selected, and keeps its array if nothing has changed', async () => {
      const list = await loaded(3);
      const before = list.items();
      await invalidate({ url: `${api.url}?after=3` });
      expect([api.takePaths(), list.items() === before]).toEqual([['?after=3'], true]);
    });

    for (const [name, paging] of Object.entries(PAGINGS)) {
      for (const selected of ['every page', 'only the first page']) {
        it(`has no gap by ${name} after an insertion that invalidates ${selected}`, async () => {
          const list = await loaded(3, paging);
          const before = list.items();
          const frames = framesOf(list);
          await app.ref.whenStable();
          api.rows.unshift(...rowsFrom(0, 1));
          await invalidate(selected === 'every page' ? undefined : { url: api.url });
          // By counts, the last row has moved to a page of its own.
          const grown = /offset|number/.test(name) ? ['0 1 2 3 4 5 6 7 8 9 10 11'] : [];
          expect(frames).toEqual(['1 2 3 4 5 6 7 8 9', '0 1 2 3 4 5 6 7 8 9', ...grown]);
          expect(
            list
              .items()
              .slice(1, 10)
              .every((row, at) => row === before[at]),
          ).toBeTrue();
        });
      }
    }

    it('checks a stored page that is older than the one before it', async () => {
      const clock = controlClock();
      await app.read(`${api.url}?page=2`);
      clock.advance(1000);
      api.rows.unshift(...rowsFrom(0, 1));
      expect(idsOf(await loaded(2, PAGINGS.number))).toBe('0 1 2 3 4 5 6');
    });

    it('finds a next page that only the headers of a 304 tell of', async () => {
      const clock = controlClock();
      api.rows.length = 3;
      api.headers = { 'cache-control': 'max-age=1, stale-while-revalidate=600', etag: '"a"' };
      await app.read(api.url);
      clock.advance(5000);
      api.intercept = () => ({
        status: 304,
        headers: { ...api.headers, link: '<?after=3>; rel=next' },
      });
      expect((await loaded(1)).hasMore()).toBeTrue();
    });

    it('is not cancelled by loadMore(), whose page then follows the new ones', async () => {
      const list = await loaded(2);
      const held = gate();
      api.intercept = ({ path }) => (path ? undefined : held.opened);
      api.rows.shift();
      const done = invalidate();
      const frames = framesOf(list);
      await until(() => api.requests.length === 2);
      list.loadMore();
      await until(() => api.requests.length === 3 && app.queue.stats().running === 1);
      held.open();
      await done;
      expect(frames).toEqual(['1 2 3 4 5 6', '2 3 4 5 6 7 8 9']);
      expect(api.takePaths().filter((path) => !path).length).toBe(1);
    });

    it('keeps all rows when one page fails, and then asks for that page alone', async () => {
      const list = await loaded(3);
      api.rows[0].text = 'edited';
      api.intercept = ({ path }) => (path === '?after=3' ? NO_CONNECTION : undefined);
      await invalidate();
      expect([...stateOf(list), list.items()[0].text]).toEqual([
        'error',
        '1 2 3 4 5 6 7 8 9',
        true,
        'a',
      ]);
      api.intercept = undefined;
      api.takePaths();
      dispatchEvent(new Event('online'));
      await app.ref.whenStable();
      expect([list.status(), list.items()[0].text, api.takePaths()]).toEqual([
        'resolved',
        'edited',
        ['?after=3'],
      ]);
    });

    it('ends before a page that the server refuses', async () => {
      const list = await loaded(3);
      api.intercept = ({ path }) => (path === '?after=3' ? { status: 404 } : undefined);
      await invalidate();
      expect([...stateOf(list), list.moreError()?.status]).toEqual([
        'resolved',
        '1 2 3',
        false,
        404,
      ]);
      api.intercept = () => ({ status: 403 });
      await invalidate();
      expect([...stateOf(list), list.error()?.kind]).toEqual(['error', '', false, 'auth']);
    });

    it('asks the server for every page on reload(), and shrinks with it', async () => {
      const list = await loaded(3, PAGINGS.number);
      api.rows.length = 4;
      list.reload();
      await app.ref.whenStable();
      expect([...stateOf(list), list.hasMore()]).toEqual(['resolved', '1 2 3 4', false, false]);
    });

    it('with keepPrevious, shows the last rows until another request has its first page', async () => {
      const after = signal(0);
      const list = await loaded(2, { keepPrevious: true }, () => ({ params: { after: after() } }));
      after.set(7);
      expect([...stateOf(list), list.hasMore()]).toEqual(['loading', '1 2 3 4 5 6', true, false]);
      await app.ref.whenStable();
      expect(stateOf(list)).toEqual(['resolved', '8 9 10', false]);
    });

    it('refreshes after any write that its rule matches', async () => {
      app = await startApp({ config: { rules: [{ match: api.url, cache: { ttl: 60_000 } }] } });
      const list = await loaded(2, {}, () => ({ tags: undefined }));
      api.rows.splice(4, 1);
      await app.read(`${api.url}/5`, { method: 'DELETE' });
      await app.ref.whenStable();
      expect(stateOf(list)).toEqual(['resolved', '1 2 3 4 6 7', false]);
    });

    it('follows a next that has changed although the rows have not', async () => {
      let version = 1;
      const next = ({ body }) => ({ params: { after: body.rows.at(-1).id, version } });
      const list = await loaded(2, { next });
      version = 2;
      api.intercept = ({ path }) =>
        path.includes('version=2') ? { json: { rows: rowsFrom(40, 3) } } : undefined;
      await invalidate({ url: api.url });
      expect(idsOf(list)).toBe('1 2 3 40 41 42');
    });

    it('rejoins its 20 pages after one more request, and shows a new row before that', async () => {
      api.rows = rowsFrom(1, 70);
      const list = await loaded(20);
      const held = gate();
      api.intercept = ({ path }) => (path ? held.opened : undefined);
      api.rows.unshift(...rowsFrom(0, 1));
      const done = invalidate();
      await until(() => list.items().length === 61);
      expect([list.items()[0].id, list.status(), list.stale()]).toEqual([0, 'reloading', true]);
      held.open();
      await done;
      expect([list.items(), list.stale()]).toEqual([rowsFrom(0, 61), false]);
      expect(api.takePaths().length).toBe(21);
      await invalidate();
      expect([list.items().length, api.takePaths().length]).toEqual([61, 21]);

      list.leave();
      const again = create();
      expect([again.items(), again.status()]).toEqual([rowsFrom(0, 61), 'resolved']);
    });

    for (const selected of ['every page', 'only the last page']) {
      it(`follows the chain where its cursors have expired, and ${selected} is invalidated`, async () => {
        let issue = 1;
        api.intercept = ({ path }) => {
          if (path && !path.endsWith(`issue=${issue}`)) return { status: 410 };
          const page = pageOf(api.rows, new URLSearchParams(path));
          return {
            json: page,
            headers: { link: `<?after=${page.rows[2].id}&issue=${issue}>; rel=next` },
          };
        };
        const list = await loaded(3);
        issue = 2;
        api.rows[7].text = 'edited';
        await invalidate(
          selected === 'every page' ? undefined : { url: `${api.url}?after=6&issue=1` },
        );
        expect([list.items(), list.status(), list.moreError()]).toEqual([
          api.rows.slice(0, 9),
          'resolved',
          undefined,
        ]);
      });
    }

    for (const paging of ['offset', 'cursor'] as const) {
      it(`grows only by its new rows, by ${paging}, and shows the rest of its last page first`, async () => {
        api.rows = rowsFrom(100, 40);
        const list = await loaded(1, PAGINGS[paging]);
        for (let id = 99; id > 92; id--) {
          api.rows.unshift(...rowsFrom(id, 1));
          await invalidate();
          expect(list.items()).toEqual(rowsFrom(id, 103 - id));
        }
        expect(api.takePaths().length).toBeLessThan(8);
        await more(list);
        await more(list);
        expect(list.items().length).toBeGreaterThan(12);
        expect(list.items()).toEqual(api.rows.slice(0, list.items().length));
      });
    }

    it('does not grow where each refresh brings other rows', async () => {
      let count = 0;
      api.intercept = () => ({ json: { rows: rowsFrom(3 * count++, 3), hasMore: true } });
      const list = await loaded(2, PAGINGS.number);
      await invalidate();
      expect([list.items().length, list.status(), api.takePaths().length]).toEqual([
        6,
        'resolved',
        4,
      ]);
    });

    it('shows each new row although it is invalidated during every refresh', async () => {
      api.rows = rowsFrom(100, 40);
      const list = await loaded(10);
      const push = () => {
        api.rows.unshift(...rowsFrom(api.rows[0].id - 1, 1));
        void app.cache.invalidate({ tags: ['rows'] });
      };
      const seen: number[] = [];
      api.intercept = ({ path }) => {
        if (path || seen.push(list.items()[0].id) > 5) return undefined;
        const json = pageOf(api.rows, new URLSearchParams());
        push();
        return { json, headers: linkAfter(json) };
      };
      push();
      await until(() => list.items().length === 36 && !list.isLoading());
      expect(seen).toEqual([100, 99, 98, 97, 96, 95]);
      expect([list.items(), list.stale()]).toEqual([rowsFrom(94, 36), false]);
    });

    it('goes back to the first page on reset(), once that has come', async () => {
      const list = await loaded(3);
      expect(list.firstPage()).toEqual({ rows: rowsFrom(1, 3), hasMore: true });
      api.takePaths();
      api.rows.unshift(...rowsFrom(0, 1));
      list.reset();
      expect(stateOf(list)).toEqual(['reloading', '1 2 3 4 5 6 7 8 9', false]);
      await app.ref.whenStable();
      expect([...stateOf(list), api.takePaths()]).toEqual(['resolved', '0 1 2', false, ['']]);
      expect(list.firstPage()!.rows).toEqual(rowsFrom(0, 3));
      await more(list);
      expect(idsOf(list)).toBe('0 1 2 3 4 5');
    });

    it('keeps its rows after a reset() that fails, also when the connection returns', async () => {
      const list = await loaded(2);
      api.intercept = () => NO_CONNECTION;
      list.reset();
      await app.ref.whenStable();
      expect(stateOf(list)).toEqual(['resolved', '1 2 3 4 5 6', true]);
      api.intercept = undefined;
      dispatchEvent(new Event('online'));
      await app.ref.whenStable();
      expect(stateOf(list)).toEqual(['resolved', '1 2 3 4 5 6', false]);
    });

    it('starts over at once for another user', async () => {
      const list = await loaded(3, { keepPrevious: true });
      user.set('b');
      expect(stateOf(list)).toEqual(['loading', '', false]);
    });
  });

  describe('coming back', () => {
    const leave = async (...args: Parameters<typeof loaded>) => {
      (await loaded(...args)).leave();
      api.takePaths();
    };

    it('has all its pages in its first render, with no request', async () => {
      await leave(3);
      const list = create();
      expect([...stateOf(list), list.hasMore()]).toEqual([
        'resolved',
        '1 2 3 4 5 6 7 8 9',
        false,
        true,
      ]);
      await more(list);
      expect(api.takePaths()).toEqual(['?after=9']);
    });

    for (const [name, headers] of [
      ['a write has removed its entries', { 'cache-control': 'max-age=600' }],
      ['the server gives no lifetime', {}],
    ] as const) {
      it(`shows them as stale while it asks again, where ${name}`, async () => {
        api.headers = headers;
        await leave(2, PAGINGS.offset);
        api.rows.shift();
        await invalidate();
        const list = create(PAGINGS.offset);
        expect(stateOf(list)).toEqual(['reloading', '1 2 3 4 5 6', true]);
        await app.ref.whenStable();
        expect(stateOf(list)).toEqual(['resolved', '2 3 4 5 6 7', false]);
      });
    }

    it('gives each list its own items, through its own parse', async () => {
      const first = await loaded(2);
      first.items()[0].text = 'changed';
      first.leave();
      const parse = async (body: unknown) => ({
        rows: (body as RowPage).rows.slice(0, 1),
        hasMore: true,
      });
      const list = await loaded(1, {}, () => ({ parse: (body) => body as RowPage }));
      await more(list);
      list.leave();
      expect((await loaded(1, {}, () => ({ parse }))).items()).toEqual([
        ...rowsFrom(1, 1),
        ...rowsFrom(4, 1),
      ]);
      expect(create().items()[0].text).toBe('a');
    });

    for (const [name, before, after] of [
      ['for another user', undefined, () => user.set('b')],
      ['after clear()', undefined, () => app.cache.clear()],
      ['when its pages say no-store', () => (api.headers = { 'cache-control': 'no-store' })],
      [
        'when neither a scope nor a lifetime says whose they are',
        async () => (
          (api.headers = { etag: '"a"' }),
          (app = await startApp({ config: { scope: undefined } }))
        ),
      ],
    ] as const) {
      it(`starts empty ${name}`, async () => {
        await before?.();
        await leave(2);
        await after?.();
        expect(stateOf(create())).toEqual(['loading', '', false]);
      });
    }

    it('keeps nothing of a list that was left just after clear()', async () => {
      const list = await loaded(2);
      void app.cache.clear();
      list.leave();
      expect(idsOf(create())).toBe('');
    });

    it('forgets pages that the server has refused since', async () => {
      await leave(2);
      api.intercept = () => ({ status: 403 });
      await invalidate();
      await leave(1);
      expect(idsOf(create())).toBe('');
    });

    it('remembers the last 20 lists', async () => {
      api.headers = {};
      const numbered = (n: number) => () => ({ params: { n } });
      const lists = Array.from({ length: 21 }, (_, n) => create({}, numbered(n)));
      await app.ref.whenStable();
      lists.forEach((list) => list.leave());
      expect([0, 1, 20].map((n) => idsOf(create({}, numbered(n))))).toEqual(['', '1 2 3', '1 2 3']);
    });

    it('reads its pages from disk after a reload, also with no connection', async () => {
      const clock = controlClock();
      await leave(2);
      app = await app.reload();
      expect([...stateOf(await loaded(2)), api.takePaths()]).toEqual([
        'resolved',
        '1 2 3 4 5 6',
        false,
        [],
      ]);
      app = await app.reload();
      clock.advance(3_600_000);
      api.intercept = () => NO_CONNECTION;
      expect(stateOf(await loaded(2))).toEqual(['resolved', '1 2 3 4 5 6', true]);
    });
  });
});

describe('netList under provideSimpleNetTesting', () => {
  let server: HttpTestingController;
  const create = (url: string, injector = TestBed.inject(Injector)) =>
    netList<Row>(() => url, { id: ({ id }) => id, injector, refreshEvery: 1 });

  beforeEach(() => {
    TestBed.configureTestingModule({ providers: [provideSimpleNetTesting()] });
    server = TestBed.inject(HttpTestingController);
  });
  afterEach(() => server.verify());

  it('sends and shows each page synchronously', () => {
    const list = create('/rows');
    TestBed.tick();
    server
      .expectOne('/rows')
      .flush(rowsFrom(1, 2), { headers: { Link: '</rows?page=2>; rel=next' } });
    list.loadMore();
    server.expectOne('/rows?page=2').flush(rowsFrom(3, 1));
    expect([idsOf(list), list.hasMore()]).toEqual(['1 2 3', false]);
  });

  it('remembers no more than 16 MiB of the lists that were left', () => {
    const visit = (url: string) => {
      const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
      const status = create(url, injector).status();
      const rows = [{ id: 1, text: 'x'.repeat(6 * 1024 * 1024) }];
      for (const sent of server.match(url))
        sent.flush(rows, { headers: { 'Cache-Control': 'max-age=600' } });
      injector.destroy();
      return status;
    };
    ['/a', '/b', '/c'].forEach(visit);
    void TestBed.inject(ResponseCache).invalidate({ prefix: '/' });
    expect(['/c', '/b', '/a'].map(visit)).toEqual(['reloading', 'reloading', 'loading']);
  });
});
