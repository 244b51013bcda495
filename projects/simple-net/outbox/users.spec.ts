import { from, lastValueFrom, switchMap } from 'rxjs';
import { OK, openTab, replying, type Tab } from '../spec-support/outbox';
import { serve } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';

describe('the outbox, as the user changes', () => {
  let tab: Tab;
  removeStorageAfterAll();
  beforeEach(async () => (tab = await openTab()));
  afterEach(() => expect(tab.errors).toEqual([]));

  it("keeps each user's writes apart, and sends them only while that user is signed in", async () => {
    const route = replying({ status: 401, json: {} });
    const id = await tab.post(route.url, 'of ann', { replaces: 'slot' });
    await tab.tried();
    tab.user.set('bob');
    expect(tab.outbox.writes()).toEqual([]);
    await tab.post(route.url, 'of bob', { replaces: 'slot' });
    await tab.drained();
    await tab.outbox.discard();
    await tab.outbox.discard(id);
    tab.user.set('ann');
    await tab.drained();
    expect(
      route.requests.map(({ text, headers }) => `${text} as ${headers['authorization']}`),
    ).toEqual(['of ann as ann', 'of bob as bob', 'of ann as ann']);
  });

  for (const nextUser of ['bob', null]) {
    it(`keeps a write that waits in an interceptor while the user becomes ${nextUser}`, async () => {
      const [entered, token] = [gate(), gate()];
      tab = await openTab({
        interceptors: [
          (request, next) => (
            entered.open(),
            from(token.opened).pipe(switchMap(() => next(request)))
          ),
        ],
      });
      const route = serve(OK);
      await tab.post(route.url);
      await entered.opened;
      tab.user.set(nextUser);
      await until(async () => !(await tab.stored('turns')).length);
      token.open();
      tab.user.set('ann');
      await tab.drained();
      expect(route.requests.map(({ headers }) => headers['authorization'])).toEqual(['ann']);
    });
  }

  it('does not tell the next user of a write that was accepted for the former one', async () => {
    const sent = record(tab.outbox.sent);
    const { delete: remove } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'delete').and.callFake(function (this: IDBObjectStore, key) {
      if (this.name === 'writes') tab.user.set('bob');
      return remove.call(this, key);
    });
    await tab.post(serve({ json: 'private' }).url);
    await until(async () => !(await tab.stored()).length);
    await tab.caughtUp();
    expect(sent.values).toEqual([]);
  });

  it('notices a change of user at the next request where scope reads no signal', async () => {
    let user = 'ann';
    tab = await openTab({ config: { scope: () => user } });
    const route = replying({ status: 401, json: {} });
    await tab.post(route.url);
    await tab.tried();
    for (user of ['bob', 'ann']) {
      await lastValueFrom(tab.queue.get(serve(OK).url));
      if (user === 'bob') expect(tab.outbox.writes()).toEqual([]);
    }
    await until(() => route.requests.length === 2);
  });

  it('does not set aside a write that is refused as its user signs out', async () => {
    let user: string | null = 'ann';
    tab = await openTab({ config: { scope: () => user } });
    await tab.post(serve(() => ((user = null), { status: 403 })).url);
    await until(async () => (await tab.stored('setbacks')).length);
    expect((await tab.stored('setbacks'))[0].wait).toBe(0);
  });

  it('does not start a write whose user has left while the turn was taken, with no view of the wire', async () => {
    let user = 'ann';
    tab = await openTab({ seesWire: false, config: { scope: () => user } });
    const { put } = IDBObjectStore.prototype;
    spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (this: IDBObjectStore, ...given) {
      if (this.name === 'turns') user = 'bob';
      return put.apply(this, given);
    });
    await tab.post(serve(OK).url);
    await until(async () => user === 'bob' && !(await tab.stored('turns')).length);
    expect([tab.events, (await tab.stored()).length]).toEqual([[], 1]);
  });
});
