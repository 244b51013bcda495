import { HttpResponse } from '@angular/common/http';
import { inject, provideAppInitializer } from '@angular/core';
import { EMPTY, catchError, from, of, switchMap } from 'rxjs';
import {
  Outbox,
  netResource,
  provideOutbox,
  simpleNetInterceptor,
  type PendingWrite,
} from '../src/public-api';
import { BACKENDS, startApp } from '../spec-support/app';
import {
  LOST_ANSWER,
  OK,
  keyOf,
  openTab,
  replying,
  textsOf,
  type Tab,
} from '../spec-support/outbox';
import { never, serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';

const HTML = { 'content-type': 'text/html' };

describe('the outbox, sending', () => {
  let tab: Tab;
  removeStorageAfterAll();
  beforeEach(async () => (tab = await openTab()));
  afterEach(() => expect(tab.errors).toEqual([]));

  it('sends in order and one at a time, through the interceptors, and tells of each response', async () => {
    const first = gate<Reply>();
    const route = serve((_, count) => (count === 1 ? first.opened : { json: { count } }));
    const sent = record(tab.outbox.sent);
    const ids = await Promise.all(
      ['a', 'b', 'c'].map((text) => tab.post(`${route.url}/${text}`, text)),
    );
    await until(() => route.requests.length);
    await tab.caughtUp();
    expect(tab.states()).toEqual(['sending', 'waiting', 'waiting']);
    expect(textsOf(route)).toEqual(['a']);

    first.open(OK);
    await until(() => sent.values.length === 3);
    expect(route.requests.map(keyOf)).toEqual(ids.map((id) => `"${id}"`));
    expect(route.requests[0].headers['authorization']).toBe('ann');
    expect(
      sent.values.map(({ write, response }) => [write.id, write.state, response.body]),
    ).toEqual([
      [ids[0], 'sent', null],
      [ids[1], 'sent', { count: 2 }],
      [ids[2], 'sent', { count: 3 }],
    ]);
  });

  it("invalidates its tags and its rule's group", async () => {
    const route = serve((_, count) => ({
      json: count,
      headers: { 'cache-control': 'max-age=60' },
    }));
    tab = await openTab({ config: { rules: [{ match: `${route.url}/group`, cache: {} }] } });
    const read = () =>
      Promise.all(
        ['/tagged', '/group/1'].map((path) => tab.read(route.url + path, { tags: [path] })),
      );
    const sources = async () => (await tab.drained(), (await read()).map(({ source }) => source));
    await read();
    await tab.post(route.url, 1, { invalidates: ['/tagged'] });
    expect(await sources()).toEqual(['network', 'memory']);
    await tab.post(`${route.url}/group/2`);
    expect(await sources()).toEqual(['memory', 'network']);
  });

  for (const backend of BACKENDS) {
    it(`tries again under the same key, with growing delays, and holds the rest back (${backend})`, async () => {
      tab = await openTab({ backend });
      const route = replying(LOST_ANSWER, { status: 409 }, { status: 500 }, { status: 429 });
      await tab.post(route.url, 'a');
      await tab.post(route.url, 'b');
      for (const [at, delayMs] of [1000, 1000, 2000, 4000].entries()) {
        await tab.tried(at + 1);
        await until(() => tab.clock.waits().length);
        expect(tab.clock.waits().at(-1)! / delayMs).toBeCloseTo(1, 0);
        await tab.ref.whenStable();
        tab.clock.advance(1.2 * delayMs);
      }
      await tab.drained();
      expect(textsOf(route)).toEqual(['a', 'a', 'a', 'a', 'a', 'b']);
      expect(new Set(route.requests.map(keyOf)).size).toBe(2);
    });

    it(`takes a success in plain text for one, and an HTML page for none (${backend})`, async () => {
      tab = await openTab({ backend });
      const route = replying(
        { body: '<!doctype html><p>Welcome to the hotel</p>', headers: HTML },
        { body: 'OK' },
      );
      await tab.post(route.url);
      await tab.tried();
      expect(tab.outbox.writes()[0].error!.message).toContain('an HTML page');
      tab.outbox.retry();
      await tab.drained();
      expect(route.requests.length).toBe(2);
    });

    for (const [what, instead] of Object.entries({
      nothing: EMPTY,
      'a success': of(new HttpResponse()),
    })) {
      // Away from the wire, XHR does not always show a refusal's headers.
      for (const last of backend === 'fetch'
        ? [[simpleNetInterceptor], []]
        : [[simpleNetInterceptor]]) {
        it(`sets aside a write whose refusal an interceptor turns into ${what} (${backend}, interceptor ${!!last.length})`, async () => {
          const { injector } = await startApp({
            backend,
            interceptors: [
              (request, next) => next(request).pipe(catchError(() => instead)),
              ...last,
            ],
            providers: [provideOutbox()],
          });
          const outbox = injector.get(Outbox);
          const route = replying({ status: 422, json: { reason: 'too long' } });
          for (const body of 'ab') await outbox.add({ method: 'PUT', url: route.url, body });
          await until(() => outbox.writes().every(({ state }) => state === 'failed'));
          expect(outbox.writes().map(({ body, error }) => [body, error!.status])).toEqual([
            ['a', 422],
          ]);
          expect(textsOf(route)).toEqual(['a', 'b']);
        });
      }
    }

    for (const seesWire of [true, false]) {
      it(`takes a word that is labelled as HTML for a success (${backend}, interceptor ${seesWire})`, async () => {
        const app = await startApp({
          backend,
          interceptors: seesWire ? [simpleNetInterceptor] : [],
          providers: [provideOutbox()],
        });
        const outbox = app.injector.get(Outbox);
        const { url } = serve({ body: 'OK', headers: { ...HTML, 'content-length': '2' } });
        await outbox.add({ method: 'PUT', url });
        await until(() => !outbox.writes().length || outbox.writes()[0].error);
        expect(outbox.writes()).toEqual([]);
      });
    }
  }

  it('takes a 404 for the success of a DELETE whose first answer was lost, and of no other', async () => {
    const deletions: Reply[] = [LOST_ANSWER, { status: 404 }, { status: 404 }];
    const { url } = serve(({ method }) =>
      method === 'GET'
        ? { json: 1, headers: { 'cache-control': 'max-age=60' } }
        : deletions.shift()!,
    );
    await tab.outbox.add({ method: 'DELETE', url });
    await tab.tried();
    await tab.read(url);
    tab.outbox.retry();
    await tab.drained();
    expect((await tab.read(url)).source).toBe('network');

    await tab.outbox.add({ method: 'DELETE', url });
    await tab.tried();
    expect(tab.states()).toEqual(['failed']);
  });

  it('goes on at once on retry(), on reconnection and after a reload', async () => {
    const route = replying(LOST_ANSWER, LOST_ANSWER, LOST_ANSWER);
    await tab.post(route.url);
    await tab.tried(1);
    tab.outbox.retry();
    await tab.tried(2);
    dispatchEvent(new Event('online'));
    await tab.tried(3);
    tab.close();
    tab = await openTab({ beside: tab });
    await until(async () => !(await tab.stored()).length);
    expect(route.requests.length).toBe(4);
  });

  it('does not wait after an attempt during which the connection returned', async () => {
    const route = serve((_, count) => {
      if (count === 1) dispatchEvent(new Event('online'));
      return count === 1 ? LOST_ANSWER : OK;
    });
    await tab.post(route.url);
    await tab.drained();
    expect(route.requests.length).toBe(2);
  });

  for (const [name, reply] of Object.entries<() => Reply>({
    'a 401': () => ({ status: 401, json: {} }),
    'a redirect to a sign-in page': () => ({
      status: 302,
      headers: {
        location: serve({ body: '<!doctype html><p>Please sign in again</p>', headers: HTML }).url,
      },
    }),
  })) {
    it(`pauses on ${name} until retry()`, async () => {
      const route = replying(reply());
      await tab.post(route.url, 'a');
      await tab.tried();
      await tab.post(route.url, 'b');
      await tab.caughtUp();
      expect([tab.states(), tab.clock.waits()]).toEqual([['waiting', 'waiting'], []]);
      tab.outbox.retry();
      await tab.drained();
      expect(textsOf(route)).toEqual(['a', 'a', 'b']);
    });
  }

  it('sets a refused write aside, through a reload, until it is retried or discarded', async () => {
    const route = replying({ status: 422, json: { reason: 'too long' } }, { status: 404 });
    const [first, second] = [await tab.post(route.url, 'a'), await tab.post(route.url, 'b')];
    await tab.post(route.url, 'c');
    await until(() => `${tab.states()}` === 'failed,failed');
    tab.close();
    tab = await openTab({ beside: tab });
    await tab.caughtUp();
    const { error } = tab.outbox.writes()[0];
    expect([error!.kind, error!.status, error!.body]).toEqual([
      'client',
      422,
      { reason: 'too long' },
    ]);
    expect(error!.message).toMatch(/^POST http\S+ failed: the server answered 422$/);

    tab.outbox.retry(first);
    await until(() => tab.outbox.writes().length === 1);
    await tab.outbox.discard(second);
    expect(textsOf(route)).toEqual(['a', 'b', 'c', 'a']);
    for (const table of ['writes', 'setbacks', 'turns'])
      expect(await tab.stored(table)).toEqual([]);
  });

  it('sets a write aside after ten answers that say "later", and goes on with the rest', async () => {
    const route = serve(({ text }) => (text === 'a' ? { status: 503 } : OK));
    await tab.post(route.url, 'a');
    await tab.post(route.url, 'b');
    for (let attempts = 1; attempts < 10; attempts++) {
      await tab.tried(attempts);
      tab.clock.advance(400_000);
    }
    await until(() => `${tab.states()}` === 'failed');
    expect(textsOf(route).join('')).toBe('aaaaaaaaaab');
  });

  it('keeps a write that is cancelled, or that an interceptor swallows or throws on', async () => {
    const tricks = [() => EMPTY, () => JSON.parse('{')];
    tab = await openTab({ interceptors: [(request, next) => (tricks.shift() ?? next)(request)] });
    const route = serve((_, count) => (count === 1 ? (tab.queue.cancelAll(), never()) : OK));
    await tab.post(route.url);
    await until(() => (tab.clock.advance(60_000), !tab.outbox.writes().length));
    expect([tricks.length, route.requests.length]).toEqual([0, 2]);
  });

  it('lets a write replace the one in its slot and join the end, but not overtake it on the wire', async () => {
    const first = gate<Reply>();
    const route = serve((_, count) => (count === 1 ? first.opened : OK));
    await tab.post(route.url, 'like 1', { replaces: 'like' });
    await until(() => route.requests.length);
    await tab.post(route.url, 'like 2', { replaces: 'like' });
    await tab.post(route.url, 'comment');
    await tab.post(route.url, 'like 3', { replaces: 'like' });
    await tab.caughtUp();
    expect([textsOf(route), route.requests[0].aborted]).toEqual([['like 1'], false]);
    first.open(OK);
    await tab.drained();
    expect(textsOf(route)).toEqual(['like 1', 'comment', 'like 3']);
  });

  it('drops a failed write that is replaced, so that no retry can undo the newer one', async () => {
    const route = replying({ status: 400 });
    await tab.post(route.url, 'old', { replaces: 'slot' });
    await tab.tried();
    await tab.post(route.url, 'new', { replaces: 'slot' });
    await tab.drained();
    expect(textsOf(route)).toEqual(['old', 'new']);
  });

  it('shows the row that won after a 412, and takes a new write in the same slot', async () => {
    let [text, version] = ['first', 1];
    const { url } = serve((request) => {
      if (request.method === 'GET')
        return { json: text, headers: { 'cache-control': 'max-age=60' } };
      if (request.headers['if-match'] !== `"${version}"`) return { status: 412 };
      return ((text = request.text), version++, OK);
    });
    const optimistic = (_: string, { body }: PendingWrite) => `${body}`;
    const note = netResource<string>(() => url, { injector: tab.injector, optimistic });
    const save = (etag: string) =>
      tab.post(url, 'mine', { method: 'PUT', headers: { 'If-Match': etag }, replaces: url });
    await until(() => note.value() === 'first');
    [text, version] = ['theirs', 2];
    await save('"1"');
    await until(() => note.value() === 'theirs');
    expect(
      tab.outbox.writes().map(({ state, body, error }) => [state, body, error!.status]),
    ).toEqual([['failed', 'mine', 412]]);
    await save('"2"');
    await tab.drained();
    expect([text, note.value()]).toEqual(['mine', 'mine']);
  });

  it('lets a reader go on showing an accepted write with refetch: false, also after a reload', async () => {
    const route = serve(({ method }) => ({ json: method === 'GET' ? 'stored' : 'answered' }));
    const loaded = gate();
    tab.queue.stop();
    await tab.post(route.url, 'shown', { refetch: false });
    tab.close();
    tab = await openTab({
      beside: tab,
      interceptors: [
        (request, next) =>
          request.method === 'GET'
            ? next(request)
            : from(loaded.opened).pipe(switchMap(() => next(request))),
      ],
    });
    const optimistic = (_: string, { body, response }: PendingWrite) => `${response ?? body}`;
    const note = netResource<string>(() => route.url, { injector: tab.injector, optimistic });
    await until(() => note.value() === 'shown');
    loaded.open();
    await tab.drained();
    await tab.ref.whenStable();
    expect([note.value(), route.requests.map(({ method }) => method)]).toEqual([
      'answered',
      ['GET', 'POST'],
    ]);
  });

  it('does not abort a write for the discarding of another', async () => {
    const route = serve(never);
    await tab.post(route.url);
    await until(() => route.requests.length);
    const turns = await tab.stored('turns');
    await tab.outbox.discard(await tab.post(route.url));
    expect(await tab.stored('turns')).toEqual(turns);
  });

  it('aborts a write that is discarded, and discards one that is not stored yet', async () => {
    const route = serve(never);
    await tab.post(route.url);
    await until(() => route.requests.length);
    tab.post(route.url, new Blob(['slow to read']));
    await tab.outbox.discard();
    await until(() => route.requests[0].aborted);
    expect([tab.outbox.writes(), await tab.stored()]).toEqual([[], []]);
  });

  it('keeps the order through a reload, whatever has been removed or rewritten', async () => {
    const route = replying({ json: { id: 7 } }, never());
    const id = crypto.randomUUID();
    tab.queue.stop();
    await tab.post(route.url, 'a', { creates: { id } });
    await tab.post(`${route.url}/${id}`, 'b');
    const gone = await tab.post(route.url, 'gone');
    for (const text of 'cd') await tab.post(route.url, text);
    await tab.outbox.discard(gone);
    tab.queue.start();
    await until(() => route.requests.length === 2);
    await tab.post(route.url, 'e');
    const stored = (await tab.stored()).sort((a, b) => a.position - b.position);
    expect(stored.map(({ position, body }) => position + body.text)).toEqual([
      '2b',
      '4c',
      '5d',
      '6e',
    ]);
    tab.close();
    await openTab({ beside: tab });
    await until(() => route.requests.length === 6);
    expect(textsOf(route)).toEqual([...'abbcde']);
  });

  for (const [what, outbox] of Object.entries({
    none: {},
    others: { idempotencyHeaders: () => ({ 'Idempotency-Key': 'other' }) },
  })) {
    it(`keeps a write's key when the app's next release has ${what}`, async () => {
      const route = replying(LOST_ANSWER, { status: 409 });
      const id = await tab.post(route.url);
      await tab.tried();
      tab.close();
      tab = await openTab({ beside: tab, hasKeys: false, outbox });
      await tab.tried(2);
      expect([route.requests.map(keyOf), tab.states()]).toEqual([
        Array(2).fill(`"${id}"`),
        ['waiting'],
      ]);
    });
  }

  it("waits for the app's initializers, which its interceptors may need", async () => {
    const route = serve(OK);
    tab.queue.stop();
    await tab.post(route.url);
    tab.close();
    let turnsMeanwhile: unknown;
    const initializer = provideAppInitializer(async () => {
      const outbox = inject(Outbox);
      await until(() => outbox.writes()[0]?.state === 'waiting');
      for (let round = 0; round < 5; round++) await outbox.discard('nothing');
      turnsMeanwhile = [await tab.stored('turns'), route.requests.length];
    });
    await openTab({ beside: tab, providers: [initializer] });
    await until(() => route.requests.length);
    expect(turnsMeanwhile).toEqual([[], 0]);
  });

  it('sends a write again if storage fails just as it is to be crossed off', async () => {
    const put = spyOn(IDBObjectStore.prototype, 'put').and.callThrough();
    const route = serve((_, count) => (count === 1 && put.and.throwError('broken'), OK));
    await tab.post(route.url);
    await until(() => tab.events.some(({ type }) => type === 'storage-error'));
    expect(route.requests.length).toBe(1);
    put.and.callThrough();
    await until(() => (tab.clock.advance(1000), !tab.outbox.writes().length));
    expect(route.requests.map(keyOf)).toEqual(Array(2).fill(keyOf(route.requests[0])));
  });
});
