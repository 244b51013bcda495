import { HttpClient } from '@angular/common/http';
import { createEnvironmentInjector, signal } from '@angular/core';
import { netList, netResource, withSimpleNet, type PendingWrite } from '../src/public-api';
import { LOST_ANSWER, openTab, type Tab } from '../spec-support/outbox';
import { never, serve, type Reply, type Route } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';
import { Host } from '../core/base/host';
import { PendingWrites } from './pending-writes';

const FRESH = { 'cache-control': 'max-age=600' };
const OK = { status: 204 };
const append = (value: readonly string[], { body, state }: PendingWrite) =>
  value.includes(body as string) ? value : [...value, `${body} (${state})`];

describe('optimistic', () => {
  let tab: Tab;
  let route: Route;
  let served: string[];
  /** What the server does before it answers. A reply takes the place of its own. */
  let onRead: () => Promise<Reply | void> | Reply | void;
  let onWrite: typeof onRead;

  const create = async (optimistic = append, { injector } = tab) => {
    const request = () => ({ url: route.url, tags: ['words'] });
    const resource = netResource<readonly string[]>(request, { optimistic, injector });
    await until(resource.hasValue);
    return resource;
  };

  removeStorageAfterAll();
  beforeEach(async () => {
    tab = await openTab({ config: { retry: false } });
    served = ['a'];
    onRead = onWrite = () => undefined;
    route = serve(async ({ method, text }) => {
      const json = [...served];
      if (method === 'GET') return (await onRead()) ?? { json, headers: FRESH };
      return (await onWrite()) ?? (served.push(text), OK);
    });
  });
  afterEach(() => expect(tab.errors).toEqual([]));

  it('shows a write at once, and until a response that was asked for after it', async () => {
    const resource = await create();
    const [write, read] = [gate(), gate()];
    [onWrite, onRead] = [() => write.opened, () => read.opened];
    tab.queue.post(route.url, 'b').subscribe();
    expect(resource.value()).toEqual(['a', 'b (waiting)']);
    await until(() => route.requests.length === 2);
    expect(resource.value()).toEqual(['a', 'b (sending)']);
    write.open();
    await until(() => route.requests.length === 3);
    expect(resource.value()).toEqual(['a', 'b (sent)']);
    // The server's word counts, even against the write.
    onRead = () => ({ json: ['moderated'] });
    await tab.cache.invalidate({ url: route.url });
    read.open();
    await until(() => !resource.stale());
    expect(resource.value()).toEqual(['moderated']);
    onRead = never;
    await tab.cache.invalidate({ url: route.url });
    expect([resource.value(), resource.stale()]).toEqual([['moderated'], true]);
  });

  it('drops a write that fails or is cancelled, and has cached nothing of it', async () => {
    const resource = await create();
    const before = resource.value();
    onWrite = () => ({ status: 400 });
    const refused = record(tab.queue.post(route.url, 'b'));
    const cancelled = record(tab.queue.post(route.url, 'c'));
    expect((await tab.read(route.url)).body).toEqual(['a']);
    cancelled.unsubscribe();
    await refused.settled;
    expect(resource.value()).toBe(before);
  });

  it('sees the writes of every entrance that would invalidate it, in order, even if it is made later', async () => {
    onWrite = never;
    const options = { invalidates: ['words'], meta: 'note' };
    const context = withSimpleNet(options);
    tab.queue.put(`${route.url}/1`, 'queue', options).subscribe();
    tab.queue.put(`${route.url}/2`, 'unrelated').subscribe();
    tab.injector.get(HttpClient).post(`${route.url}/3`, 'client', { context }).subscribe();
    await until(() => route.requests.length === 3);
    const resource = await create((value, { body, meta }) => [...value, `${body} ${meta}`]);
    tab.post(`${route.url}/4`, 'outbox', options);
    await until(() => route.requests.length === 5);
    expect(resource.value()).toEqual(['a', 'queue note', 'client note', 'outbox note']);
  });

  it('does not run again for a write that does not concern it', async () => {
    onWrite = never;
    const reduce = jasmine.createSpy().and.callFake((value) => [...value]);
    const resource = await create(reduce);
    tab.queue.stop();
    tab.queue.post(route.url, 'b').subscribe();
    const value = resource.value();
    tab.queue.post(`${route.url}/other`, 'c').subscribe();
    expect(resource.value()).toBe(value);
    expect(reduce).toHaveBeenCalledTimes(1);
  });

  it('takes from an endpoint that others share only the writes that concern it', async () => {
    const resource = await create();
    for (const tag of ['words', 'numbers', 'words'])
      tab.cache.announce({ method: 'POST', url: '/messages', body: tag, invalidates: [tag] });
    expect(resource.value()).toEqual(['a', 'words (sent)', 'words (sent)']);
  });

  it('shows a write that is sent late after those that passed it, as the server has them', async () => {
    const resource = await create((_, { body }) => [body as string]);
    const options = { method: 'PUT', refetch: false };
    onWrite = () => ({ status: 400 });
    await tab.post(route.url, 'old', options);
    await tab.tried();
    onWrite = () => undefined;
    await tab.post(route.url, 'new', options);
    await until(() => tab.outbox.writes().length === 1);
    expect(resource.value()).toEqual(['new']);
    tab.outbox.retry();
    await tab.drained();
    expect([served.at(-1), resource.value(), resource.stale()]).toEqual(['old', ['old'], false]);
  });

  it('holds accepted uploads for later readers only up to 16 MiB, and any that a reader shows', async () => {
    const upload = (meta: string, tag: string) => {
      const body = new Blob([new ArrayBuffer(6 * 2 ** 20)]);
      tab.cache.announce({ method: 'POST', url: '/photos', body, meta, invalidates: [tag] });
    };
    const resource = await create((value, { meta }) => [...value, meta as string]);
    tab.cache.announce({ method: 'PUT', url: '/likes', meta: 'small' });
    upload('shown', 'words');
    for (const name of ['1', '2', '3', '4']) upload(name, 'photos');
    const held = tab.injector.get(PendingWrites).watch();
    expect(held.map(({ write }) => write.meta)).toEqual(['small', 'shown', '3', '4']);
    expect(resource.value()).toEqual(['a', 'shown']);
  });

  it("reports a reducer that throws, and shows the server's value", async () => {
    onWrite = never;
    const resource = await create(() => JSON.parse('{'));
    tab.queue.post(route.url, 'b').subscribe();
    expect(resource.value()).toEqual(['a']);
    expect(tab.errors.splice(0)).toEqual([jasmine.any(SyntaxError)]);
  });

  it("sees the writes that invalidate it through a rule's group", async () => {
    onWrite = never;
    tab = await openTab({ config: { rules: [{ match: route.url, cache: { ttl: 0 } }] } });
    const resource = await create((value, { body }) => [...value, body as string]);
    tab.queue.put(`${route.url}/1`, 'queue').subscribe();
    tab.post(`${route.url}/2`, 'outbox');
    expect(resource.value()).toEqual(['a', 'queue', 'outbox']);
  });

  it("drops a user's write at sign-out from a resource that is everyone's", async () => {
    onWrite = never;
    const options = { optimistic: append, injector: tab.injector };
    const resource = netResource<readonly string[]>(
      () => ({ url: route.url, scoped: false }),
      options,
    );
    await until(resource.hasValue);
    record(tab.queue.post(route.url, 'b'));
    expect(resource.value()!.length).toBe(2);
    tab.user.set('bob');
    expect(resource.value()).toEqual(['a']);
  });

  it("shows no user another's write", async () => {
    onWrite = never;
    const resource = await create();
    tab.queue.post(route.url, 'b').subscribe();
    await tab.post(route.url, 'c');
    tab.user.set('bob');
    await until(resource.hasValue);
    expect(resource.value()).toEqual(['a']);
  });

  it('shows a waiting write in another tab and from the first value after a reload', async () => {
    onWrite = () => LOST_ANSWER;
    const inOther = await create(append, await openTab({ beside: tab }));
    await tab.post(route.url, 'b');
    await until(() => `${inOther.value()}` === 'a,b (waiting)');
    // A slow machine must not use up the time that the start waits for storage.
    spyOn(Host.prototype, 'after').and.returnValue(() => undefined);
    const reloaded = await openTab({ beside: tab, skipWarmUp: true });
    expect(reloaded.outbox.writes().length).toBe(1);
    expect(`${(await create(append, reloaded)).value()}`).toMatch(/^a,b \(/);
  });

  it('drops a write that the outbox sets aside, and shows it again on retry', async () => {
    const resource = await create();
    onWrite = () => ({ status: 403 });
    await tab.post(route.url, 'b');
    await tab.tried();
    expect(resource.value()).toEqual(['a']);
    onWrite = never;
    tab.outbox.retry();
    await until(() => `${resource.value()}` === 'a,b (sending)');
  });

  it('keeps any number of accepted writes while no response gets through', async () => {
    const resource = await create();
    onRead = never;
    const writes = Array.from({ length: 80 }, (_, at) =>
      record(tab.queue.post(route.url, `${at}`)),
    );
    await Promise.all(writes.map(({ settled }) => settled));
    expect(resource.value()!.length).toBe(81);
  });

  it("goes on showing a write in the former request's value that keepPrevious keeps", async () => {
    const path = signal('');
    const options = { optimistic: append, keepPrevious: true, injector: tab.injector };
    const resource = netResource<readonly string[]>(() => route.url + path(), options);
    await until(resource.hasValue);
    onRead = onWrite = never;
    tab.queue.stop();
    tab.queue.post(route.url, 'b').subscribe();
    path.set('/other');
    expect(resource.value()).toEqual(['a', 'b (waiting)']);
  });

  describe('on a list', () => {
    interface Row {
      id: string;
      state?: string;
    }
    let pages: Route;
    let slow: Promise<void> | undefined;
    const createList = () => {
      const injector = createEnvironmentInjector([], tab.injector);
      const list = netList<Row>(() => ({ url: `${pages.url}/0`, tags: ['rows'] }), {
        id: ({ id }) => id,
        next: (_, loaded) => (loaded.pages < 2 ? `${pages.url}/1` : null),
        optimistic: (rows, { body, state }) => [...rows, { id: body as string, state }],
        injector,
      });
      const text = () => list.items().map(({ id, state }) => (state ? `${id} ${state}` : id));
      return { ...list, text, destroy: () => injector.destroy() };
    };
    const loadedList = async () => {
      const list = createList();
      await until(list.hasMore);
      list.loadMore();
      await until(() => list.items().length === 2);
      return list;
    };
    const write = () => record(tab.queue.post(route.url, 'b', { invalidates: ['rows'] })).settled;

    beforeEach(() => {
      slow = undefined;
      pages = serve(async ({ path }) => {
        if (path === '/1') await slow;
        return { json: (path === '/0' ? ['top'] : served).map((id) => ({ id })), headers: FRESH };
      });
    });

    it('keeps a write until all pages have been replaced, and the other rows as they are', async () => {
      const list = await loadedList();
      const [top] = list.items();
      const lastPage = gate();
      slow = lastPage.opened;
      await write();
      await until(() => pages.requests.length === 4 && tab.queue.stats().running === 1);
      expect(list.text()).toEqual(['top', 'a', 'b sent']);
      expect(list.items()[0]).toBe(top);
      lastPage.open();
      await until(() => !list.isLoading());
      expect(list.text()).toEqual(['top', 'a', 'b']);
    });

    it('shows an id once where a page already holds the write', async () => {
      const list = await loadedList();
      onWrite = never;
      tab.queue.post(route.url, 'a', { invalidates: ['rows'] }).subscribe();
      expect(list.text()).toEqual(['top', 'a']);
    });

    it('shows what was accepted while it was away in the pages that it comes back with', async () => {
      (await loadedList()).destroy();
      await write();
      expect(createList().text()).toEqual(['top', 'a', 'b sent']);
    });
  });
});
