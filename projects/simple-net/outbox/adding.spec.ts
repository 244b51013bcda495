import { HttpParams } from '@angular/common/http';
import { PLATFORM_ID, createEnvironmentInjector } from '@angular/core';
import { provideOutbox, type OutboxWrite } from '../src/public-api';
import { failure } from '../spec-support/app';
import { openTab, type Tab } from '../spec-support/outbox';
import { never, serve } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { until } from '../spec-support/waiting';
import { PAGE } from '../core/base/page';
import { Replica } from './replica';
import { OutboxStore } from './storage/outbox-store';

describe('Outbox.add', () => {
  let tab: Tab;
  removeStorageAfterAll();
  beforeEach(async () => (tab = await openTab()));
  afterEach(() => expect(tab.errors).toEqual([]));

  const refusalOf = async (write: Partial<OutboxWrite>) => {
    const count = tab.outbox.writes().length;
    const error = await failure(tab.outbox.add({ url: '/x', method: 'PUT', ...write }));
    expect(tab.outbox.writes().length).toBe(count);
    return `${error.kind}: ${error.message}`;
  };

  it('shows a write at once, and has it on disk before it is sent', async () => {
    const strictness = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
    let storedFirst: unknown;
    const route = serve(async () => ((storedFirst = await tab.stored()), { status: 204 }));
    const write = { params: { a: 1 }, meta: { note: 1 }, method: 'post' };
    await tab.caughtUp();
    strictness.calls.reset();
    const adding = tab.post(route.url, { text: 'hi' }, write);
    const [shown] = tab.outbox.writes();
    const id = await adding;

    expect(strictness.calls.first().args[2]).toEqual({ durability: 'strict' });
    expect(shown).toEqual({
      id,
      method: 'POST',
      url: `${route.url}?a=1`,
      body: { text: 'hi' },
      meta: { note: 1 },
      state: 'waiting',
      addedAt: jasmine.any(Number),
    });
    await tab.drained();
    expect(storedFirst).toEqual([jasmine.objectContaining({ id })]);
    expect(await tab.stored()).toEqual([]);
  });

  it('sends each kind of body after a reload, as it was when it was added and in that order', async () => {
    const route = serve({ status: 204 });
    const [json, bytes, form] = [
      { at: new Date(0), n: [1] },
      Uint8Array.of(9, 65, 66),
      new FormData(),
    ];
    form.append('title', 'é');
    form.append('photo', new File(['pixels'], 'a.png', { type: 'image/png' }));
    const bodies = [
      form,
      json,
      'plain',
      bytes.subarray(1),
      new Blob(['a,b'], { type: 'text/csv' }),
      new URLSearchParams('q=a+%26+b&q=c'),
      new HttpParams().set('n', 1),
      new Date(0),
      undefined,
    ];
    tab.queue.stop();
    const adding = bodies.map((body) => tab.post(route.url, body));
    json.n.push(2);
    bytes.fill(0);
    form.delete('title');
    await Promise.all(adding);
    tab.close();
    await openTab({ beside: tab });

    await until(() => route.requests.length === bodies.length);
    const [multipart, ...rest] = route.requests;
    expect(multipart.text).toMatch(
      /"title"\s+é[^]*filename="a.png"\s+Content-Type: image\/png\s+pixels/,
    );
    expect(rest.map(({ headers, text }) => [headers['content-type']?.split(';')[0], text])).toEqual(
      [
        ['application/json', '{"at":"1970-01-01T00:00:00.000Z","n":[1]}'],
        ['text/plain', 'plain'],
        [undefined, 'AB'],
        ['text/csv', 'a,b'],
        ['application/x-www-form-urlencoded', 'q=a+%26+b&q=c'],
        ['application/x-www-form-urlencoded', 'n=1'],
        ['application/json', '"1970-01-01T00:00:00.000Z"'],
        [undefined, ''],
      ],
    );
  });

  it('sends what was added, whatever the app does to the body that it is shown', async () => {
    const route = serve({ status: 204 });
    tab.queue.stop();
    await tab.post(route.url, { n: 1 });
    Object.assign(tab.outbox.writes()[0].body as object, { n: 2 });
    tab.queue.start();
    await tab.drained();
    expect(route.requests[0].text).toBe('{"n":1}');
  });

  it('takes POST and PATCH only if they may be sent twice', async () => {
    const rules = [{ match: '/safe', idempotent: true }];
    tab = await openTab({ hasKeys: false, config: { rules } });
    tab.queue.stop();
    expect(await refusalOf({ method: 'POST' })).toMatch(/^invalid.*idempotencyHeaders/);
    expect(await refusalOf({ method: 'patch' })).toMatch(/idempotent: true/);
    expect(await refusalOf({ idempotent: false })).toMatch(/twice/);
    await tab.post('/x', 1, { idempotent: true });
    await tab.post('/safe');
    await tab.post('/x', 1, { method: 'DELETE' });
    expect((await tab.stored()).length).toBe(3);
  });

  it('names what is wrong with a write, and stores nothing', async () => {
    const circle: Record<string, unknown> = {};
    circle['self'] = circle;
    const unreadable = new Blob(['a']);
    spyOn(unreadable, 'arrayBuffer').and.rejectWith(new Error('the file is gone'));
    const cases: [object, RegExp][] = [
      [{ headers: { Authorization: 'secret' } }, /header authorization would be stored/],
      [{ headers: { 'X-API-Key': 'secret' } }, /header x-api-key/],
      [{ headers: { 'X-XSRF-TOKEN': 'secret' } }, /header x-xsrf-token/],
      [{ url: 'https://me:secret@example.com/' }, /url holds credentials/],
      [{ url: undefined }, /url must be/],
      [{ method: undefined }, /method must be that of a write/],
      [{ method: 'GET' }, /method must be that of a write/],
      [{ replaces: 1 }, /replaces must be a string/],
      [{ signal: new AbortController().signal }, /does not take signal/],
      [{ body: circle }, /cannot be sent as JSON/],
      [{ body: () => 1 }, /body is a function/],
      [{ body: { photo: new Blob() } }, /bytes in photo: use FormData/],
      [{ body: unreadable }, /the file is gone/],
      [{ meta: { undo: () => 1 } }, /meta cannot be stored/],
    ];
    for (const [write, cause] of cases) {
      const refusal = await refusalOf(write);
      expect(refusal).toMatch(cause);
      expect(refusal).not.toContain('secret');
    }
    expect(await tab.stored()).toEqual([]);
  });

  it('rejects if it gets no key from idempotencyHeaders', async () => {
    for (const idempotencyHeaders of [() => JSON.parse('{'), () => ({ 'a key': '1' })]) {
      tab = await openTab({ outbox: { idempotencyHeaders } });
      expect(await refusalOf({})).toMatch(/^invalid.*idempotencyHeaders failed: \w/);
    }
  });

  it('rejects on a full disk, keeps the write that it would have replaced, and works again later', async () => {
    const route = serve(never);
    const id = await tab.post(route.url, 1, { replaces: 'slot' });
    await until(() => route.requests.length);
    const put = spyOn(IDBObjectStore.prototype, 'put').and.throwError(
      new DOMException('', 'QuotaExceededError'),
    );
    expect(await refusalOf({ replaces: 'slot' })).toMatch(/^too-large.*storage is full/);
    expect(await tab.stored()).toEqual([jasmine.objectContaining({ id })]);
    put.and.callThrough();
    await tab.post(route.url);
    expect((await tab.stored()).length).toBe(2);
  });

  it('rejects when its transaction is aborted at the last moment', async () => {
    await tab.caughtUp();
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...given) {
      const request = put.apply(this, given);
      if (this.name === 'log') request.addEventListener('success', () => this.transaction.abort());
      return request;
    });
    expect(await refusalOf({})).toMatch(/not added to the outbox/);
    expect(await tab.stored()).toEqual([]);
  });

  it('rejects where storage is refused, and says why', async () => {
    spyOn(indexedDB, 'open').and.throwError(new DOMException('access denied', 'SecurityError'));
    tab = await openTab({ config: { cache: { diskBytes: 0 } } });
    expect(await refusalOf({})).toMatch(/^invalid.*access denied/);
  });

  it('neither stores nor sends on a server', async () => {
    const route = serve(never);
    await tab.post(route.url);
    await until(() => route.requests.length);
    tab.close();
    const providers = [
      { provide: PLATFORM_ID, useValue: 'server' },
      { provide: PAGE, useValue: null },
    ];
    tab = await openTab({ beside: tab, providers });
    expect(await refusalOf({})).toMatch(/no storage outside a browser/);
    expect([tab.outbox.writes(), tab.events, tab.clock.waits()]).toEqual([[], [], []]);
  });

  it("refuses past 10 000 writes or 256 MiB, all users' together, but lets a write replace one", async () => {
    tab.queue.stop();
    await tab.post('/x', 1, { replaces: 'slot' });
    const [sample] = await tab.stored();
    const pretend = (count: number, bytes: number) => {
      spyOnProperty(Replica.prototype, 'size').and.returnValue(count);
      return spyOnProperty(Replica.prototype, 'bytes').and.returnValue(bytes);
    };
    const value = { ...sample, id: 'large', user: 'bob', position: 2, bytes: 2 ** 28 - 2000 };
    await new Promise((resolve) =>
      tab.injector
        .get(OutboxStore)
        .transact(() => [{ table: 'writes', key: 'large', value }])
        .subscribe(resolve),
    );
    expect(await refusalOf({ body: 'x'.repeat(2000) })).toMatch(/^too-large.*over 256 MiB/);
    await tab.post('/x', 'small');

    pretend(10_000, 0);
    expect(await refusalOf({})).toMatch(/^too-large.*10000 writes/);
    await tab.post('/x', 2, { replaces: 'slot' });
    expect(tab.outbox.writes().map(({ body }) => body)).toEqual(['small', 2]);
  });

  it('keeps its writes through clear(), and with the disk tier off', async () => {
    tab = await openTab({ config: { cache: { diskBytes: 0 } } });
    tab.queue.stop();
    await tab.post('/x');
    await tab.cache.clear();
    expect([tab.outbox.writes().length, (await tab.stored()).length]).toEqual([1, 1]);
  });

  it('says what is wrong with a call of provideOutbox', () => {
    expect(() => provideOutbox({ idempotencyHeaders: {} as never })).toThrowError(/a function/);
    expect(() => provideOutbox({ keys: 1 } as never)).toThrowError(/keys is no option/);
    expect(() => createEnvironmentInjector([provideOutbox()], tab.injector)).toThrowError(/root/);
  });
});
