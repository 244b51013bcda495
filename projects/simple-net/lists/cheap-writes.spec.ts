import { createEnvironmentInjector, effect, signal } from '@angular/core';
import { netList, netResource, type NetListOptions, type PendingWrite } from '../src/public-api';
import { LOST_ANSWER, openTab, type Tab } from '../spec-support/outbox';
import {
  PAGINGS,
  linkAfter,
  pageOf,
  rowsFrom,
  type Row,
  type RowPage,
} from '../spec-support/paged-api';
import { serve, type Reply, type Route, type SeenRequest } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';

const PAGES = 5;
const TAGS = { invalidates: ['rows'] };
const NO_REFETCH = { ...TAGS, refetch: false };

/** Puts a write's row in its place, or on top. */
function show(rows: readonly Row[], { body, response, creates }: PendingWrite): readonly Row[] {
  const row = { ...((response ?? body) as Row), ...(creates as Partial<Row>) };
  return rows.some(({ id }) => id === row.id)
    ? rows.map((each) => (each.id === row.id ? row : each))
    : [row, ...rows];
}

describe('a list that takes writes', () => {
  let tab: Tab;
  let api: Route;
  let rows: Row[];
  /** The statuses of the answers to reads. */
  let reads: number[];
  let onRead: (request: SeenRequest) => Promise<unknown> | void;
  let onWrite: () => Promise<Reply | void> | Reply | void;
  let isLinkDead: boolean;

  const create = (options: Partial<NetListOptions<RowPage, Row>> = { optimistic: show }) => {
    const injector = createEnvironmentInjector([], tab.injector);
    const first = () => ({ url: api.url, tags: ['rows'] });
    const list = netList<RowPage, Row>(first, { ...PAGINGS.link, ...options, injector });
    return { ...list, leave: () => injector.destroy() };
  };
  const loaded = async (...args: Parameters<typeof create>) => {
    const list = create(...args);
    await until(() => list.items().length >= 3 * PAGES || void list.loadMore());
    reads = [];
    return list;
  };
  const like = (id: number, options: object = TAGS) =>
    record(tab.queue.put(`${api.url}/${id}`, { id, text: 'liked' }, options)).settled;
  const queueLike = (id: number, options: object = TAGS) =>
    tab.outbox.add({
      method: 'PUT',
      url: `${api.url}/${id}`,
      body: { id, text: 'liked' },
      ...options,
    });
  const announce = (id: number) =>
    tab.cache.announce({ method: 'POST', url: api.url, body: { id, text: 'a' }, ...TAGS });
  const current = async (list: { isLoading(): boolean; stale(): boolean }) => {
    await until(() => !list.isLoading() && !list.stale());
    await tab.ref.whenStable();
  };
  const open = (retry: false | { maxRetries: number } = false) => openTab({ config: { retry } });

  removeStorageAfterAll();
  beforeEach(async () => {
    [rows, reads, isLinkDead] = [rowsFrom(1, 30), [], false];
    onRead = onWrite = () => undefined;
    tab = await open();
    api = serve(async (request) => {
      const { method, path, text, headers } = request;
      if (isLinkDead) return { fault: 'reset' };
      if (method === 'GET') {
        await onRead(request);
        const json = pageOf(rows, new URLSearchParams(path));
        const etag = `"${json.rows.map(({ id, text }) => id + text).join('-')}"`;
        const status = headers['if-none-match'] === etag ? 304 : 200;
        reads.push(status);
        const own = { etag, 'cache-control': 'no-cache', ...linkAfter(json) };
        return status === 304 ? { status, headers: own } : { json, headers: own };
      }
      if (method === 'DELETE') {
        rows = rows.filter(({ id }) => path !== `/${id}`);
        return (await onWrite()) ?? { status: 204 };
      }
      const row: Row = JSON.parse(text);
      if (method === 'POST') rows.unshift({ ...row, id: 0 });
      const other = await onWrite();
      if (other) return other;
      if (method === 'POST') return { json: rows[0] };
      return { json: (rows[row.id - 1] = { ...row, text: `${row.text}!` }) };
    });
  });
  afterEach(() => expect(tab.errors).toEqual([]));

  it('downloads only the page that a like has changed', async () => {
    const list = await loaded();
    await like(5);
    await current(list);
    expect([list.items()[4].text, reads.sort()]).toEqual(['liked!', [200, 304, 304, 304, 304]]);
  });

  it('shows the row that won after a 412', async () => {
    const list = await loaded();
    rows[4].text = 'theirs';
    onWrite = () => ({ status: 412 });
    await like(5, NO_REFETCH);
    await current(list);
    expect(list.items()[4].text).toBe('theirs');
  });

  it('refreshes once, after the last of 30 queued likes', async () => {
    const list = await loaded({ refreshEvery: 7 });
    const held = gate();
    onWrite = () => held.opened;
    await Promise.all(rows.map(({ id }) => queueLike(id)));
    await until(() => tab.states()[0] === 'sending');
    expect(tab.clock.waits()).toContain(7);
    tab.clock.advance(7);
    tab.ref.tick();
    expect(list.isLoading()).toBeFalse();
    held.open();
    await tab.drained();
    await current(list);
    expect([list.items(), reads.length]).toEqual([rows.slice(0, 15), PAGES]);
  });

  it('refreshes when the outbox has to wait, and loads more while it sends', async () => {
    const list = await loaded();
    const second = gate<Reply>();
    onWrite = () => (rows[0].text === 'a' ? undefined : second.opened);
    await Promise.all([queueLike(1), queueLike(2)]);
    await until(() => tab.states().join() === 'sending' && list.stale());
    list.loadMore();
    await until(() => list.items().length === 18);
    expect(reads.length).toBe(1);
    second.open({ status: 503 });
    await current(list);
    expect([list.items()[0].text, list.items()[1].text, reads.length]).toEqual([
      'liked!',
      'liked',
      6,
    ]);
  });

  it('shows a created row once, although a read that is under way brings it', async () => {
    const list = await loaded();
    const [read, write] = [gate(), gate()];
    [onRead, onWrite] = [() => read.opened, () => write.opened];
    list.reload();
    const creates = { id: crypto.randomUUID() };
    await tab.post(api.url, { text: 'new' }, { ...TAGS, creates });
    const counts = new Set<number>();
    effect(() => counts.add(list.items().filter(({ text }) => text === 'new').length), {
      injector: tab.injector,
    });
    await until(() => rows.length === 31);
    read.open();
    await until(() => reads.length > PAGES && tab.queue.stats().running === 1);
    await until(() => (tab.ref.tick(), counts.size));
    write.open();
    await tab.drained();
    await current(list);
    expect([[...counts], list.items()[0].id]).toEqual([[1], 0]);
  });

  describe('on a dead link', () => {
    const readsTried = () =>
      tab.events.filter((event) => event.type === 'sent' && event.method === 'GET').length;

    for (const entrance of ['queue', 'outbox']) {
      it(`refreshes nothing until a probe finds the server again, through the ${entrance}`, async () => {
        tab = await open({ maxRetries: 2 });
        const list = await loaded();
        const statuses: string[] = [];
        effect(() => statuses.push(list.status()), { injector: tab.injector });
        const before = readsTried();
        isLinkDead = true;
        await (entrance === 'queue' ? like(1) : queueLike(1).then(() => tab.tried()));
        await tab.ref.whenStable();
        expect([tab.queue.online(), list.stale(), readsTried()]).toEqual([false, true, before]);
        tab.clock.advance(2000);
        await until(() => readsTried() > before);
        await until(() => !tab.queue.stats().running);
        tab.ref.tick();
        expect([statuses, readsTried()]).toEqual([['resolved'], before + 1]);

        isLinkDead = false;
        rows[1].text = 'theirs';
        tab.clock.advance(30_000);
        await tab.drained();
        await current(list);
        expect([tab.queue.online(), list.items()[1].text]).toEqual([true, 'theirs']);
      });
    }

    for (const cause of ['a failed load', 'refreshOn']) {
      const queueOffline = async () => {
        const list = await loaded(cause === 'refreshOn' ? { refreshOn: ['online'] } : {});
        isLinkDead = true;
        if (cause !== 'refreshOn') {
          list.reload();
          await until(list.error);
        }
        await Promise.all([queueLike(1), queueLike(2)]);
        await tab.tried();
        await tab.ref.whenStable();
        isLinkDead = false;
        return list;
      };

      it(`refreshes once for ${cause}, when the outbox has drained`, async () => {
        const list = await queueOffline();
        const before = readsTried();
        const early: number[] = [];
        onWrite = () => void early.push(readsTried() - before);
        dispatchEvent(new Event('online'));
        tab.ref.tick();
        await tab.drained();
        await current(list);
        expect([early, reads.length, list.items()]).toEqual([[0, 0], PAGES, rows.slice(0, 15)]);
      });

      it(`refreshes for ${cause} when the outbox has to wait again`, async () => {
        const list = await queueOffline();
        rows[4].text = 'theirs';
        onWrite = () => ({ status: 429 });
        dispatchEvent(new Event('online'));
        await until(() => list.items()[4].text === 'theirs' && !list.isLoading());
        expect([tab.states(), reads.length]).toEqual([['waiting', 'waiting'], PAGES]);
      });
    }

    it('loads a list with no value at once, although the outbox is sending', async () => {
      isLinkDead = true;
      const list = create();
      await queueLike(1);
      await Promise.all([tab.tried(), until(list.error)]);
      const held = gate();
      [isLinkDead, onWrite] = [false, () => held.opened];
      dispatchEvent(new Event('online'));
      await until(() => list.items().length);
      expect(tab.outbox.writes().length).toBe(1);
      held.open();
      await tab.drained();
    });

    it('loads what had failed once any request is answered', async () => {
      isLinkDead = true;
      const list = create();
      await until(list.error);
      isLinkDead = false;
      await tab.read(serve({ json: 1 }).url);
      await until(() => list.items().length);
      expect(list.status()).toBe('resolved');
    });
  });

  describe('with refetch: false', () => {
    for (const entrance of ['queue', 'outbox']) {
      it(`shows the server’s answer and reads nothing, through the ${entrance}`, async () => {
        const list = await loaded();
        await (entrance === 'queue' ? like(5, NO_REFETCH) : queueLike(5, NO_REFETCH));
        await tab.drained();
        await tab.ref.whenStable();
        expect([list.items()[4].text, list.status(), list.stale(), reads]).toEqual([
          'liked!',
          'resolved',
          false,
          [],
        ]);

        list.leave();
        const later = create();
        expect(later.items()[4].text).toBe('liked!');
        rows[4].text = 'moderated';
        await current(later);
        expect(later.items()[4].text).toBe('moderated');
      });
    }

    it('reads nothing in another tab that shows the outbox’s write', async () => {
      const sender = tab;
      tab = await openTab({ beside: sender });
      const [other, otherTab] = [await loaded(), tab];
      tab = sender;
      onWrite = () => until(() => other.items()[4].text === 'liked');
      await queueLike(5, NO_REFETCH);
      await Promise.all([sender.drained(), until(() => other.items()[4].text !== 'a')]);
      await otherTab.drained();
      await otherTab.ref.whenStable();
      expect([other.items()[4].text, other.stale(), reads]).toEqual(['liked', false, []]);
    });

    it('reads nothing where a lost answer is followed by an acceptance', async () => {
      const list = await loaded();
      onWrite = () => LOST_ANSWER;
      await queueLike(5, NO_REFETCH);
      await tab.tried();
      onWrite = () => undefined;
      tab.outbox.retry();
      await tab.drained();
      await current(list);
      expect([list.items()[4].text, reads]).toEqual(['liked!', []]);
    });

    it('loads again where a write with a lost answer is given up', async () => {
      const list = await loaded();
      onWrite = () => ((rows[4].text = 'applied'), LOST_ANSWER);
      await like(5, NO_REFETCH);
      await current(list);
      expect(list.items()[4].text).toBe('applied');
    });

    it('loads again after a write that was replaced in flight, whose successor is refused', async () => {
      const list = await loaded();
      const first = gate();
      const slot = { ...NO_REFETCH, replaces: 'like' };
      let writes = 0;
      onWrite = () => (++writes === 1 ? first.opened : { status: 422 });
      await queueLike(5, slot);
      await until(() => writes);
      await queueLike(5, { ...slot, body: { id: 5, text: 'refused' } });
      first.open();
      await until(() => tab.states().join() === 'failed');
      await current(list);
      expect(list.items()[4].text).toBe('liked!');
    });

    describe('and a row that is deleted', () => {
      const optimistic = (shown: readonly Row[], write: PendingWrite) =>
        write.method === 'DELETE'
          ? shown.filter(({ id }) => !write.url.endsWith(`/${id}`))
          : show(shown, write);
      const remove = (id: number) =>
        record(tab.queue.delete(`${api.url}/${id}`, NO_REFETCH)).settled;
      const byUrl: NetListOptions<RowPage, Row>['next'] = (_, { items }) =>
        `?limit=3&offset=${items}`;

      for (const [name, next] of [
        ['offset', PAGINGS.offset.next],
        ['page number', PAGINGS.number.next],
        ['an offset in a URL', byUrl],
      ] as const) {
        for (const when of ['after', 'during']) {
          it(`skips no row by ${name}, with loadMore() ${when} the write`, async () => {
            const list = await loaded({ optimistic, next });
            const held = gate();
            if (when === 'during') onWrite = () => held.opened;
            const removed = remove(2);
            await (when === 'during' ? until(() => rows.length === 29) : removed);
            list.loadMore();
            await until(() => list.items().length > 15);
            held.open();
            await removed;
            await tab.ref.whenStable();
            expect(list.items()).toEqual(rows.slice(0, Math.max(list.items().length, 18)));
          });
        }
      }

      it('reads only the next page by cursor, or after a write that removes nothing', async () => {
        const next: typeof byUrl = ({ body }) =>
          `?limit=3&c=x${body.rows[2].id}&after=${body.rows[2].id}.5`;
        for (const [options, write] of [
          [{ next: PAGINGS.offset.next }, () => like(5, NO_REFETCH)],
          [{ next }, () => remove(2)],
        ] as const) {
          const list = await loaded({ optimistic, ...options });
          await write();
          list.loadMore();
          await tab.ref.whenStable();
          expect([list.items().at(-1)!.id, reads.length]).toEqual([18, 1]);
          list.leave();
          await tab.cache.clear();
        }
      });
    });

    it('loads a reader without optimistic again', async () => {
      const list = await loaded({});
      await like(5, NO_REFETCH);
      await current(list);
      expect(list.items()[4].text).toBe('liked!');
    });
  });

  describe('from announce', () => {
    it('shows a change at once with no request, and outdates what is stored', async () => {
      const request = { url: `${api.url}?after=0`, tags: ['rows'], cache: { ttl: 60_000 } };
      await tab.read(request.url, request);
      const list = await loaded();
      rows.unshift(...rowsFrom(0.5, 1));
      announce(0.5);
      expect([list.items()[0].id, list.status(), list.stale()]).toEqual([0.5, 'resolved', false]);
      await tab.ref.whenStable();
      expect(reads).toEqual([]);
      const plain = netResource<RowPage>(() => request, { injector: tab.injector });
      await current(plain);
      expect(plain.value()!.rows[0].id).toBe(0.5);
    });

    it('keeps a change through a response that was asked for before it', async () => {
      const list = await loaded();
      list.reload();
      announce(0);
      await current(list);
      expect([list.items()[0].id, reads.length]).toEqual([0, PAGES]);
      list.reload();
      await current(list);
      expect(list.items()[0].id).toBe(1);
    });

    it('puts a change before the user’s own write that is still under way', async () => {
      const list = await loaded();
      const held = gate();
      onWrite = () => held.opened;
      const own = like(5, NO_REFETCH);
      announce(5);
      expect(list.items()[4].text).toBe('liked');
      held.open();
      await own;
      expect(list.items()[4].text).toBe('liked!');
    });

    it('runs optimistic once for each change, and again for all when a signal that it read changes', async () => {
      const text = signal('first');
      let runs = 0;
      const list = await loaded({
        optimistic: (shown, { body }) => {
          const { id } = body as Row;
          runs++;
          return [{ id, text: id === -1 ? text() : 'a' }, ...shown];
        },
      });
      for (let id = -1; id >= -20; id--) {
        announce(id);
        list.items();
      }
      expect([runs, list.items().length, list.items()[19].text]).toEqual([20, 35, 'first']);
      text.set('second');
      expect([list.items().length, list.items()[19].text, runs]).toEqual([35, 'second', 40]);
      text.set('third');
      announce(-21);
      expect([list.items().length, list.items()[20].text]).toEqual([36, 'third']);
    });

    it('keeps the order of an offset list that gains more rows than it had loaded', async () => {
      const list = create({ optimistic: show, next: PAGINGS.offset.next });
      await until(() => list.items().length);
      for (const id of [0.4, 0.3, 0.2, 0.1]) {
        rows.unshift(...rowsFrom(id, 1));
        announce(id);
      }
      list.loadMore();
      await current(list);
      expect(list.items().length).toBeGreaterThan(7);
      expect(list.items()).toEqual(rows.slice(0, list.items().length));
    });

    it('loads again past 200 changes', async () => {
      const list = await loaded();
      for (let id = 0; id > -200; id--) announce(id);
      expect([list.items().length, list.isLoading()]).toEqual([215, false]);
      announce(-200);
      expect([list.items().length, list.isLoading()]).toEqual([216, true]);
      await current(list);
      announce(0);
      expect([list.items().length, list.isLoading()]).toEqual([16, false]);
    });

    it('names what is wrong with its argument', () => {
      for (const [write, message] of [
        [undefined, /announce.*url must be/],
        [{ url: '/a' }, /method must be that of a write/],
        [{ url: '/a', method: 'PUT', invalidates: 'rows' }, /invalidates must be/],
      ] as const)
        expect(() => tab.cache.announce(write as never)).toThrowError(message);
    });
  });
});
