import { effect, inject, provideEnvironmentInitializer } from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { Host } from '../core/base/host';
import { HttpCache } from '../core/cache/http-cache';
import { controlClock, failure } from '../spec-support/app';
import { OK, openTab, type Tab, type TabOptions } from '../spec-support/outbox';
import { serve } from '../spec-support/server';
import { removeStorageAfterAll, storedRecords } from '../spec-support/storage';
import { until } from '../spec-support/waiting';
import { netList, netResource, type OutboxWrite, type PendingWrite } from '../src/public-api';
import { Replica } from './replica';

const DAY = 86_400_000;

interface Row {
  id: unknown;
  text: string;
}

function optimistic(rows: readonly Row[], { creates, url, body }: PendingWrite) {
  if (creates) return [...rows, { id: creates.id, text: `${body}` }];
  return rows.map((row) => (url.endsWith(`/${row.id}`) ? { ...row, text: `${body}` } : row));
}

describe('a write that the server accepted before a reload', () => {
  let tab: Tab;
  let view: Awaited<ReturnType<typeof watch>>;
  let rows: Row[];
  let url: string;
  let reads: () => number;
  removeStorageAfterAll();

  const open = (options?: TabOptions) =>
    openTab({
      config: { retry: false, rules: [{ match: url, cache: { mode: 'auto' } }] },
      ...options,
    });
  async function watch() {
    const { injector } = tab;
    await tab.caughtUp();
    const list = netList<Row>(() => url, {
      injector,
      id: (row) => `${row.id}`,
      optimistic,
      next: ({ body }, { pages }) => (body.length === 2 ? { params: { page: pages } } : null),
    });
    const texts = () => `${list.items().map(({ text }) => text)}`;
    const history: string[] = [];
    effect(() => texts() && texts() !== history.at(-1) && history.push(texts()), { injector });
    const settled = () => until(() => (tab.ref.tick(), !list.isLoading() && !list.isLoadingMore()));
    await settled();
    return { list, history, settled };
  }
  async function edit(id: number, text: unknown, rest?: Partial<OutboxWrite>) {
    await tab.post(`${url}/${id}`, text, { method: 'PUT', refetch: false, ...rest });
    await tab.drained();
  }
  /** The record is read before it is written. */
  async function save() {
    await failure(tab.read(url, { cache: { mode: 'cache-only', key: 'none' } }));
    await tab.saved();
  }
  async function reload(link: 'offline' | 'online', options?: TabOptions) {
    await save();
    tab.close();
    const cutOff = provideEnvironmentInitializer(() => inject(Host).cutOff(link === 'offline'));
    tab = await open({ beside: tab, providers: [cutOff], ...options });
    view = await watch();
    return view.history;
  }
  async function isOnDisk(text: string) {
    await save();
    return JSON.stringify(await storedRecords(tab.name)).includes(text);
  }

  beforeEach(async () => {
    rows = [{ id: 1, text: 'old' }];
    const route = serve(({ method, path, text }) => {
      const page = +(path.split('page=')[1] ?? 0);
      if (method === 'GET') return { json: rows.slice(2 * page, 2 * page + 2) };
      if (method === 'POST') return { json: { id: rows.push({ id: 2, text }), secret: 'token' } };
      rows[+path.slice(1) - 1].text = text;
      return OK;
    });
    url = route.url;
    reads = () => route.requests.filter(({ method }) => method === 'GET').length;
    tab = await open();
    view = await watch();
  });
  afterEach(() => expect(tab.errors).toEqual([]));

  it('shows over the stored copy from the first render, in order, after each reload', async () => {
    await edit(1, 'first');
    await edit(1, 'second');
    expect(await reload('offline')).toEqual(['second']);
    expect(await reload('offline')).toEqual(['second']);
    expect(await reload('online')).toEqual(['second']);
  });

  it('keeps a created row under the edit that still waits, and stores no answer', async () => {
    const id = crypto.randomUUID();
    await tab.post(url, 'new', { creates: { id }, refetch: false });
    await tab.drained();
    tab.injector.get(Host).cutOff(true);
    await tab.post(`${url}/${id}`, 'edited', { method: 'PUT' });
    expect(await isOnDisk('token')).toBeFalse();
    expect(await reload('offline')).toEqual(['old,edited']);
  });

  it("gives way to the server's answer, and to a copy of that", async () => {
    await edit(1, 'mine');
    rows[0].text = 'theirs';
    expect(await reload('online')).toEqual(['mine', 'theirs']);
    await tab.cache.invalidate({ url }, { soft: true });
    expect(await reload('offline')).toEqual(['theirs']);
  });

  it("gives way to the server's answer also if the clock has been put back", async () => {
    await edit(1, 'mine');
    rows[0].text = 'theirs';
    await save();
    await tab.cache.invalidate({ url });
    controlClock().advance(-DAY);
    expect(await reload('online')).toEqual(['theirs']);
  });

  it("does not undo a newer page's row while an older page shows", async () => {
    rows.push({ id: 2, text: 'b' }, { id: 3, text: 'c' });
    await reload('online');
    view.list.loadMore();
    await view.settled();
    await edit(1, 'mine');
    rows[0].text = 'theirs';
    await reload('online');
    tab.injector.get(Host).cutOff(true);
    view.list.loadMore();
    await view.settled();
    expect(view.history.slice(-2)).toEqual(['theirs,b', 'theirs,b,c']);
  });

  it('is shown to its own user only, also after a later sign-in', async () => {
    await edit(1, 'mine');
    rows[0].text = 'for bob';
    expect(await reload('online', { user: 'bob' })).toEqual(['for bob']);
    tab.injector.get(Host).cutOff(true);
    tab.user.set('ann');
    await view.settled();
    expect(view.history).toEqual(['for bob', 'mine']);
  });

  it('is not taken for their own by a tab in which someone else is signed in', async () => {
    const ann = tab;
    tab = await open({ beside: ann, user: 'bob' });
    await watch();
    tab.injector.get(Host).cutOff(true);
    await ann.post(`${url}/1`, 'by ann', { method: 'PUT', refetch: false });
    await ann.drained();
    await tab.caughtUp();
    expect(await reload('offline', { user: 'bob' })).toEqual(['old']);
  });

  it('is joined with what another tab has stored meanwhile', async () => {
    rows.push({ id: 2, text: 'b' });
    await reload('online');
    const first = tab;
    tab = await open({ beside: first });
    await edit(1, 'kept there');
    await until(() => isOnDisk('kept there'));
    first.close();
    netResource(() => undefined, { injector: tab.injector, optimistic: (value) => value });
    // A miss, which still brings the outdated copy into memory.
    await failure(tab.read(url, { cache: { mode: 'cache-only' } }));
    await edit(2, 'kept here');
    expect(reads()).toBe(2);
    expect(await reload('offline')).toEqual(['kept there,kept here']);
  });

  it('leaves the disk with clear(), and does not come back with the next write', async () => {
    await edit(1, 'mine');
    expect(await isOnDisk('mine')).toBeTrue();
    rows[0].text = 'theirs';
    await tab.cache.clear();
    await view.settled();
    await edit(1, 'next');
    expect([await isOnDisk('mine'), await isOnDisk('next')]).toEqual([false, true]);
  });

  it('is not written back by a tab that was reading the record during clear()', async () => {
    const { reader } = tab.injector.get(HttpCache).disk!;
    const read = reader.read.bind(reader);
    let cleared: Promise<void> | undefined;
    spyOn(reader, 'read').and.callFake((key, client, priority) => {
      const task = read(key, client, priority);
      if (key.includes('accepted writes'))
        cleared ??= Promise.resolve().then(() => tab.cache.clear());
      return task;
    });
    await edit(1, 'edited', { meta: 'mine' });
    await until(() => !!cleared);
    await cleared;
    expect(await isOnDisk('mine')).toBeFalse();
  });

  it('leaves the disk once 200 later ones are there', async () => {
    const { accepted } = tab.injector.get(Replica);
    const first = firstValueFrom(accepted);
    await edit(1, 'edited', { meta: 'the first' });
    const write = await first;
    controlClock().advance(1);
    const acceptAnother = (id: number) =>
      accepted.next({ ...write, view: { ...write.view, id: `${id}`, meta: 'later' } });
    for (let id = 1; id < 200; id++) acceptAnother(id);
    expect(await isOnDisk('the first')).toBeTrue();
    acceptAnother(200);
    expect(await isOnDisk('the first')).toBeFalse();
  });

  it('leaves the disk after a week', async () => {
    await edit(1, 'mine');
    await save();
    controlClock().advance(7 * DAY);
    expect(await reload('offline')).toEqual(['old']);
    expect(await isOnDisk('mine')).toBeFalse();
  });

  it('is not stored with a file, a form or a large body, or where no stored copy lacks it', async () => {
    await edit(1, 'mine', { meta: new Blob() });
    await edit(1, new URLSearchParams({ text: 'mine' }), { meta: 'mine' });
    await edit(1, 'mine'.repeat(3000));
    await edit(1, 'mine', { invalidates: [] });
    expect(await isOnDisk('mine')).toBeFalse();
  });

  it('is not stored where the copy that lacks it is only in memory', async () => {
    const rules = [
      { match: url, cache: { mode: 'auto' } },
      { match: RegExp(`${url}$`), cache: { persist: false } },
    ] as const;
    await tab.cache.clear();
    tab.close();
    tab = await open({ config: { rules } });
    await watch();
    await edit(1, 'mine');
    expect(await isOnDisk('mine')).toBeFalse();
  });

  it('is not stored where a rule keeps its URL off the disk, or nothing has optimistic', async () => {
    for (const cache of [false, { persist: false }] as const) {
      const rules = [
        { match: url, cache: { mode: 'auto' } },
        { match: `${url}/1`, cache },
      ] as const;
      await reload('online', { config: { rules } });
      await edit(1, `mine ${cache}`);
      expect(await isOnDisk(`mine ${cache}`)).toBeFalse();
    }
    tab.close();
    tab = await open({ beside: tab });
    await tab.read(url);
    await edit(1, 'unseen');
    expect(await isOnDisk('unseen')).toBeFalse();
  });
});
