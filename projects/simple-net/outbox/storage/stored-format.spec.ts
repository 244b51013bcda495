// Writes that an earlier release has stored must still go out. Add to these records; never change them.
import { openDB } from 'idb';
import { uniqueCacheName } from '../../spec-support/app';
import { keyOf, openTab, replying } from '../../spec-support/outbox';
import { never, serve, type Reply } from '../../spec-support/server';
import { removeStorageAfterAll, withDatabase } from '../../spec-support/storage';
import { gate, until } from '../../spec-support/waiting';

const TABLES = ['log', 'setbacks', 'turns', 'writes'];
const bytes = (text: string) => new TextEncoder().encode(text).buffer;
const FILE = { bytes: bytes('pixels'), type: 'image/png', name: 'a.png', lastModified: 5 };
const REFUSED = {
  attempts: 1,
  deferrals: 0,
  inDoubt: false,
  wait: 'failed',
  error: { kind: 'client', reason: 'the server answered 422', status: 422, body: { why: 1 } },
};

function writeRecord(url: string, id: string, position: number, body: object) {
  const absoluteUrl = location.origin + url;
  return {
    id,
    position,
    user: 'ann',
    method: 'POST',
    url,
    absoluteUrl,
    headers: {},
    body,
    bytes: 1,
  };
}

async function seed(records: Record<string, Record<string, object>>) {
  const name = uniqueCacheName();
  const database = await openDB(`${name}:outbox`, 1, {
    upgrade: (created) => TABLES.forEach((table) => created.createObjectStore(table)),
  });
  for (const [table, values] of Object.entries(records))
    for (const [key, value] of Object.entries(values)) await database.put(table, value, key);
  database.close();
  return { name };
}

describe("the outbox's stored format, version 1", () => {
  removeStorageAfterAll();

  it('is written as documented', async () => {
    const route = serve((_, count) => (count === 1 ? { status: 422, json: { why: 1 } } : never()));
    const tab = await openTab();
    const form = new FormData();
    form.append('photo', new File(['pixels'], 'a.png', { type: 'image/png', lastModified: 5 }));
    const rest = { withCredentials: true, invalidates: ['t'], replaces: 's', meta: { n: 1 } };
    const id = await tab.post(route.url, form, {
      ...rest,
      params: { a: 1 },
      headers: { 'X-A': 'b' },
    });
    const writeId = await tab.post(route.url);
    await until(() => route.requests.length === 2);

    expect((await tab.stored()).find((write) => write.id === id)).toEqual({
      ...writeRecord(`${route.url}?a=1`, id, 1, { kind: 'form', fields: [['photo', FILE]] }),
      ...rest,
      headers: { 'x-a': 'b', 'idempotency-key': `"${id}"` },
      hasKey: true,
      addedAt: jasmine.any(Number),
      bytes: jasmine.any(Number),
    });
    expect(await tab.stored('setbacks')).toEqual([REFUSED]);
    expect(await tab.stored('turns')).toEqual([{ id: jasmine.any(String), writeId }]);
    expect((await tab.stored('log'))[0]).toEqual({
      revision: 1,
      stamp: jasmine.any(Number),
      changes: [{ table: 'writes', key: id }],
    });
    await withDatabase(`${tab.name}:outbox`, async (database) => {
      expect([database.version, [...database.objectStoreNames]]).toEqual([1, TABLES]);
      expect<unknown>(await database.getAllKeys('turns')).toEqual(['ann']);
      expect<unknown>(await database.getAllKeys('setbacks')).toEqual([id]);
    });
  });

  it('hides a create and its dependants from the first release, and holds its tabs back meanwhile', async () => {
    const answer = gate<Reply>();
    const route = replying({ status: 401, json: {} }, answer.opened, { status: 401, json: {} });
    const tab = await openTab();
    const id = crypto.randomUUID();
    const stored = async () =>
      (await tab.stored())
        .sort((a, b) => a.position - b.position)
        .map(({ user, url, creates, dependsOn }) => [
          user,
          url.slice(route.url.length),
          creates,
          dependsOn,
        ]);
    const isHeld = async () =>
      (await navigator.locks.query()).held!.some(
        ({ name }) => name === `${tab.name}:outbox:reserved for ann`,
      );
    const RESERVED = [{ id: 'reserved for ann', writeId: '' }];

    const first = await tab.post(route.url);
    await tab.tried();
    expect([await tab.stored('turns'), await isHeld()]).toEqual([[], false]);
    const request = spyOn(navigator.locks, 'request').and.callThrough();
    const adding = tab.post(route.url, 1, { creates: { id } });
    expect(request).toHaveBeenCalledTimes(1);
    await adding;
    expect([await tab.stored('turns'), await isHeld()]).toEqual([RESERVED, true]);
    await tab.post(`${route.url}/${id}`);
    await tab.outbox.discard(first);
    await tab.post(`${route.url}/other`);
    expect(await stored()).toEqual([
      [['ann'], '', { id, field: 'id' }, undefined],
      [['ann'], `/${id}`, undefined, [id]],
      ['ann', '/other', undefined, undefined],
    ]);

    const put = spyOn(IDBObjectStore.prototype, 'put').and.callThrough();
    await until(() => route.requests.length === 2);
    put.calls.reset();
    answer.open({ json: { id: 7 } });
    await tab.tried();
    expect(put.calls.allArgs().find(([, key]) => key === 'ann')![0]).toEqual(RESERVED[0]);
    expect((await stored())[0]).toEqual([['ann'], '/7', undefined, []]);
    expect(
      await withDatabase(`${tab.name}:outbox`, (database) => database.get('setbacks', `id ${id}`)),
    ).toEqual({
      id: 7,
      field: 'id',
      assignedAt: jasmine.any(Number),
    });
    expect([await tab.stored('turns'), await isHeld()]).toEqual([RESERVED, true]);
    tab.outbox.resume();
    await tab.drained();
    await until(async () => !(await isHeld()));
  });

  it('is read and sent', async () => {
    const route = serve({ status: 204 });
    const bodies = {
      z: { kind: 'json', text: '{"a":1}' },
      y: { kind: 'text', text: 'plain' },
      refused: { kind: 'json', text: 'null' },
      x: { kind: 'bytes', bytes: bytes('AB') },
      w: { kind: 'blob', blob: { bytes: bytes('a,b'), type: 'text/csv' } },
      v: { kind: 'params', fields: [['q', 'a b']] },
      u: { kind: 'form', fields: [['photo', FILE]] },
    };
    const writes = Object.entries(bodies).map(([id, body], at) => [
      id,
      writeRecord(route.url, id, at + 1, body),
    ]);
    const beside = await seed({
      writes: Object.fromEntries(writes),
      setbacks: {
        refused: REFUSED,
        z: { attempts: 1, deferrals: 0, inDoubt: true, wait: 'paused' },
      },
      turns: { ann: { id: 'of a tab that was killed', writeId: 'z' } },
    });
    const tab = await openTab({ beside });
    await until(() => `${tab.states()}` === 'failed');
    expect(route.requests.map((request) => [keyOf(request), request.text])).toEqual([
      ['"z"', '{"a":1}'],
      ['"y"', 'plain'],
      ['"x"', 'AB'],
      ['"w"', 'a,b'],
      ['"v"', 'q=a%20b'],
      ['"u"', jasmine.stringMatching(/a\.png[^]*pixels/)],
    ]);
  });

  it('leaves a damaged record where it is, and sends the rest', async () => {
    const route = serve({ status: 204 });
    const writes = {
      a: writeRecord(route.url, 'a', 1, { kind: 'json', text: '{' }),
      b: { id: 'b' },
      c: writeRecord(route.url, 'c', 3, { kind: 'text', text: 'sound' }),
    };
    const tab = await openTab({ beside: await seed({ writes }) });
    await until(async () => (await tab.stored()).length === 2);
    expect(route.requests.map(({ text }) => text)).toEqual(['sound']);
  });

  it('keeps the meaning that a relative URL had on the page that added it', async () => {
    const route = serve({ status: 204 });
    const a = {
      ...writeRecord(`${route.url}/like`, 'a', 1, { kind: 'text', text: '' }),
      url: 'like',
    };
    await openTab({ beside: await seed({ writes: { a } }) });
    await until(() => route.requests.length);
    expect(route.requests[0].path).toBe('/like');
  });

  it('leaves the database of a later release alone', async () => {
    const beside = await seed({ writes: { a: { later: true } } });
    (await openDB(`${beside.name}:outbox`, 2)).close();
    const tab = await openTab({ beside });
    await expectAsync(tab.post('/x')).toBeRejectedWithError(/not added to the outbox.*version/i);
    expect(await tab.stored()).toEqual([{ later: true }]);
  });
});
