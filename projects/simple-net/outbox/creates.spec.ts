import { HttpParams, HttpResponse } from '@angular/common/http';
import { computed, effect } from '@angular/core';
import { map } from 'rxjs';
import { netList, type OutboxWrite, type PendingWrite } from '../src/public-api';
import { failure } from '../spec-support/app';
import {
  LOST_ANSWER,
  OK,
  linesOf,
  openTab,
  replying,
  textsOf,
  type Tab,
} from '../spec-support/outbox';
import { serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll, withDatabase } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';
import { idIn } from './assigned-ids';

const [ID, OTHER] = [crypto.randomUUID(), crypto.randomUUID()];
const created = (id: unknown): Reply => ({ status: 201, json: { id } });

describe('a create in the outbox', () => {
  let tab: Tab;
  removeStorageAfterAll();
  beforeEach(async () => (tab = await openTab()));
  afterEach(() => expect(tab.errors).toEqual([]));

  const create = (url: string, id = ID, rest?: Partial<OutboxWrite>) =>
    tab.post(url, 'new', { creates: { id }, ...rest });
  const put = (url: string, body?: unknown, rest?: Partial<OutboxWrite>) =>
    tab.post(url, body, { method: 'PUT', ...rest });

  it("gives the server's id to the writes that wait for it, through a reload", async () => {
    const route = replying(created(42));
    tab.queue.stop();
    await create(route.url);
    await put(`${route.url}/${ID}`, 'edited');
    await put(`${route.url}/other`, 'unrelated');
    await tab.outbox.add({ method: 'DELETE', url: `${route.url}/${ID}` });
    tab.close();
    tab = await openTab({ beside: tab });
    await until(() => route.requests.length === 4);
    await tab.drained();
    expect(linesOf(route)).toEqual([
      'POST  new',
      'PUT /42 edited',
      'PUT /other unrelated',
      'DELETE /42',
    ]);
    expect([await tab.stored(), await tab.stored('turns')]).toEqual([[], []]);
  });

  it('replaces a whole path segment, parameter, form field or JSON string, and nothing else', async () => {
    const route = replying(created('a/b "c"'));
    const form = new FormData();
    form.append('parent', ID);
    form.append('note', `see ${ID}`);
    form.append('file', new Blob([ID]));
    const typed = (type: string) => ({ headers: { 'Content-Type': type } });
    const quoted = `say "${ID}`;
    tab.queue.stop();
    await create(route.url);
    await put(`${route.url}/${ID}/x${ID}/${ID}x`, null, {
      params: { a: ID, b: `x${ID}`, c: `${ID}x`, d: `/${ID}/` },
    });
    await put(route.url, { [ID]: [ID, quoted, `${ID}!`, OTHER] });
    await put(route.url, new URLSearchParams({ a: ID, b: `x=${ID}` }));
    await put(route.url, new HttpParams({ fromObject: { a: ID, b: `x=${ID}` } }));
    await put(route.url, `["${ID}"]`, typed('application/json'));
    await put(route.url, `a=${ID}`, typed('application/x-www-form-urlencoded'));
    await put(route.url, `a=${ID}&"${ID}"`);
    await put(route.url, form);
    tab.queue.start();
    await tab.drained();

    const encoded = 'a%2Fb%20%22c%22';
    expect(route.requests[1].path).toBe(
      `/${encoded}/x${ID}/${ID}x?a=${encoded}&b=x${ID}&c=${ID}x&d=/${ID}/`,
    );
    expect(textsOf(route).slice(2, -1)).toEqual([
      JSON.stringify({ 'a/b "c"': ['a/b "c"', quoted, `${ID}!`, OTHER] }),
      `a=${encoded}&b=x%3D${ID}`,
      `a=${encoded}&b=x=${ID}`,
      JSON.stringify(['a/b "c"']),
      `a=${encoded}`,
      `a=${ID}&"${ID}"`,
    ]);
    const { bytes, headers } = route.requests.at(-1)!;
    const sent = await new Response(bytes, {
      headers: { 'content-type': headers['content-type']! },
    }).formData();
    expect([sent.get('parent'), sent.get('note'), await (sent.get('file') as File).text()]).toEqual(
      ['a/b "c"', `see ${ID}`, ID],
    );
  });

  it('finds the id by its field, after the interceptors, and keeps a number a number', async () => {
    tab = await openTab({
      interceptors: [
        (request, next) =>
          next(request).pipe(
            map((event) =>
              event instanceof HttpResponse
                ? event.clone({ body: Object(event.body).data })
                : event,
            ),
          ),
      ],
    });
    const route = replying({ json: { data: { comment: { id: 0 } } } });
    const sent = record(tab.outbox.sent);
    await create(route.url, ID, { creates: { id: ID, field: 'comment.id' } });
    await put(route.url, { parent: ID, [ID]: 1 });
    await until(() => sent.values.length === 2);
    expect(textsOf(route)[1]).toBe('{"0":1,"parent":0}');
    expect(sent.values[0].write).toEqual(
      jasmine.objectContaining({ creates: { id: 0 }, response: { comment: { id: 0 } } }),
    );
  });

  it('gives the id to a write that is added later, in any tab, and shows it at once', async () => {
    const route = replying(created(7));
    const other = await openTab({ beside: tab });
    await create(route.url);
    await tab.drained();
    await other.caughtUp();
    const adding = other.post(`${route.url}/${ID}`, { of: ID }, { meta: { row: ID } });
    expect(other.outbox.writes()).toEqual([
      jasmine.objectContaining({ url: `${route.url}/7`, body: { of: 7 }, meta: { row: 7 } }),
    ]);
    await adding;
    await other.drained();
    tab = await openTab({ beside: tab });
    await put(`${route.url}/${ID}`, 'after a reload');
    await tab.drained();
    expect(linesOf(route).slice(1)).toEqual(['POST /7 {"of":7}', 'PUT /7 after a reload']);
  });

  it('shows the id in a write that is still on its way to disk', async () => {
    const [answer, file] = [gate<Reply>(), gate<ArrayBuffer>()];
    const route = replying(answer.opened);
    const blob = new Blob(['a']);
    spyOn(blob, 'arrayBuffer').and.returnValue(file.opened);
    await create(route.url);
    put(`${route.url}/${ID}`, blob);
    answer.open(created(7));
    await until(() => tab.outbox.writes().length === 1);
    expect(tab.outbox.writes()[0].url).toBe(`${route.url}/7`);
    file.open(Uint8Array.of(97).buffer);
    await tab.drained();
    expect(linesOf(route)[1]).toBe('PUT /7 a');
  });

  it("gives a dependant's slot and tags the id too", async () => {
    const route = replying(created(7), { status: 422 });
    tab.queue.stop();
    await create(route.url);
    await put(`${route.url}/${ID}`, 'old', { replaces: `edit ${ID}`, invalidates: [`row:${ID}`] });
    tab.queue.start();
    await until(() => `${tab.states()}` === 'failed');
    expect((await tab.stored())[0].invalidates).toEqual(['row:7']);
    await put(`${route.url}/7`, 'new', { replaces: 'edit 7' });
    await tab.drained();
    expect(textsOf(route)).toEqual(['new', 'old', 'new']);
  });

  it('holds back its dependants while it is failed, lets the rest go, and then sends them in order', async () => {
    const route = replying({ status: 422 }, OK, created(7));
    await create(route.url);
    await tab.tried();
    await tab.outbox.add({ method: 'DELETE', url: `${route.url}/${ID}` });
    await put(route.url, 'unrelated');
    await until(() => route.requests.length === 2 && `${tab.states()}` === 'failed,waiting');
    tab.outbox.retry(tab.outbox.writes()[0].id);
    await tab.drained();
    expect(linesOf(route)).toEqual(['POST  new', 'PUT  unrelated', 'POST  new', 'DELETE /7']);
  });

  it('lets a write wait for two creates, of which one may depend on the other', async () => {
    const route = replying(created(1), { status: 422 }, created(2));
    tab.queue.stop();
    await create(route.url);
    const reply = await create(`${route.url}/${ID}/replies`, OTHER);
    await put(`${route.url}/${ID}/replies/${OTHER}`);
    tab.queue.start();
    await until(() => `${tab.states()}` === 'failed,waiting');
    await tab.caughtUp();
    tab.outbox.retry(reply);
    await tab.drained();
    expect(linesOf(route).slice(1)).toEqual([
      'POST /1/replies new',
      'POST /1/replies new',
      'PUT /1/replies/2',
    ]);
  });

  it('takes its dependants, and theirs, along when it is discarded', async () => {
    tab.queue.stop();
    const id = await create('/rows');
    await create(`/rows/${ID}/replies`, OTHER);
    await put(`/replies/${OTHER}`);
    await put('/other');
    await tab.outbox.discard(id);
    expect((await tab.stored()).map(({ url }) => url)).toEqual(['/other']);
    await create('/rows');
    expect(tab.outbox.writes().length).toBe(2);
  });

  it("does not hold back another user's write", async () => {
    const route = replying({ status: 422 });
    await create(route.url);
    await tab.tried();
    tab.user.set('bob');
    await put(route.url, { text: ID });
    await tab.drained();
    expect(route.requests.length).toBe(2);
  });

  it('fails its dependants if the answer has no id, and never sends them', async () => {
    const route = replying({ json: { key: 7 } });
    tab.queue.stop();
    await create(route.url);
    await put(`${route.url}/${ID}`, 'before');
    tab.queue.start();
    await until(() => `${tab.states()}` === 'failed');
    await put(`${route.url}/${ID}`, 'after');
    tab.outbox.retry();
    await put(route.url, 'unrelated');
    await until(() => route.requests.length === 2 && tab.outbox.writes().length === 2);
    expect(tab.states()).toEqual(['failed', 'failed']);
    for (const { error } of tab.outbox.writes())
      expect(error!.message).toMatch(/no usable id in id$/);
    expect(textsOf(route)).toEqual(['new', 'unrelated']);
  });

  it('takes no id that would name something else', () => {
    const unusable = ['', '.', '..', '\ud800', 2 ** 53, 1.5, null, true, {}];
    expect(unusable.map((id) => idIn({ id }, 'id'))).toEqual(unusable.map(() => undefined));
    expect([idIn(null, 'a.b'), idIn({ rows: [{ id: '😀' }] }, 'rows.0.id')]).toEqual([
      undefined,
      '😀',
    ]);
  });

  it('remembers the latest 1 000 ids', async () => {
    await tab.caughtUp();
    tab.close();
    await withDatabase(`${tab.name}:outbox`, async (database) => {
      const { store, done } = database.transaction('setbacks', 'readwrite');
      for (let id = 1000; id > 0; id--) store.put({ id, field: 'id', assignedAt: id }, `id ${-id}`);
      await done;
    });
    tab = await openTab({ beside: tab });
    await create(serve(created(1001)).url);
    await tab.drained();
    const ids = (await tab.stored('setbacks')).map(({ id }) => id);
    expect([ids.length, Math.min(...ids), Math.max(...ids)]).toEqual([1000, 2, 1001]);
  });

  it('is refused with an id that is no UUID or is taken, or with a slot', async () => {
    const route = replying(created(1), LOST_ANSWER);
    const refusalOf = async (rest: object) => (await failure(tab.post('/x', 1, rest))).message;
    await create(route.url);
    await create(route.url, OTHER);
    await tab.tried();
    for (const id of ['1', `x${ID}`, `${ID}x`, undefined, [ID]])
      expect(await refusalOf({ creates: { id } })).toMatch(/creates.id must be a UUID/);
    for (const id of [ID, OTHER])
      expect(await refusalOf({ creates: { id } })).toMatch(/earlier create/);
    expect(await refusalOf({ creates: ID })).toMatch(/creates must be an object/);
    expect(await refusalOf({ creates: { id: ID, field: 1 } })).toMatch(
      /creates.field must be a string/,
    );
    expect(await refusalOf({ creates: { id: ID }, replaces: 'a' })).toMatch(/takes no replaces/);
    expect(tab.outbox.writes().length).toBe(1);
  });

  it('shows as one row with its latest edit until the server has both, after a reload and in another tab', async () => {
    interface Row {
      id: unknown;
      text: string;
    }
    const rows: Row[] = [];
    const online = gate();
    const route = serve(async ({ method, path, text }) => {
      if (method === 'GET') return { json: rows };
      await online.opened;
      if (method === 'PUT') return path === '/42' ? ((rows[0].text = text), OK) : { status: 404 };
      rows[0] ??= { id: 42, text };
      return created(42);
    });
    const optimistic = (shown: readonly Row[], { creates, url, body }: PendingWrite) =>
      creates
        ? [...shown, { id: creates.id, text: `${body}` }]
        : shown.map((row) => (url.endsWith(`/${row.id}`) ? { ...row, text: `${body}` } : row));
    const watch = async ({ injector, caughtUp }: Tab) => {
      await caughtUp();
      const list = netList<Row>(() => ({ url: route.url, tags: ['rows'] }), {
        injector,
        id: (row) => `${row.id}`,
        optimistic,
      });
      const shown = computed(() =>
        list
          .items()
          .map(({ id, text }) => `${id} ${text}`)
          .join(),
      );
      const history: string[] = [];
      effect(() => shown() && history.push(shown()), { injector });
      await until(() => history.length);
      return { list, history };
    };

    tab.queue.stop();
    await create(route.url, ID, { invalidates: ['rows'] });
    await put(`${route.url}/${ID}`, 'edited', { invalidates: ['rows'] });
    tab.close();
    tab = await openTab({ beside: tab });
    const other = await openTab({ beside: tab });
    const views = [await watch(tab), await watch(other)];
    await until(() => views.every(({ list }) => !list.isLoading()));
    online.open();
    await Promise.all([tab.drained(), other.drained()]);
    rows.push({ id: 43, text: 'of another' });
    for (const { list, history } of views) {
      await until(() => (list.isLoading() || list.reload(), history.at(-1)!.includes('43')));
      expect(history.filter((shown) => shown !== '42 edited')).toEqual([
        `${ID} edited`,
        '42 edited,43 of another',
      ]);
    }
  });
});
