import { effect } from '@angular/core';
import { Connectivity } from '../core/network/connectivity';
import { PendingWrites } from '../optimistic/pending-writes';
import { provideOutbox } from '../src/public-api';
import { LOST_ANSWER, OK, openTab, replying, textsOf, type Tab } from '../spec-support/outbox';
import { serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, until } from '../spec-support/waiting';
import { takeTurn } from './decisions';
import { Replica } from './replica';

describe("the outbox's pauses and delays", () => {
  let tab: Tab;
  removeStorageAfterAll();
  beforeEach(async () => (tab = await openTab()));
  afterEach(() => expect(tab.errors).toEqual([]));

  const reconnect = () => tab.injector.get(Connectivity).reconnections.next();

  it('end on resume(), which revives nothing, so an old refusal cannot undo a newer write', async () => {
    const route = replying({ status: 422 }, OK, { status: 401, json: {} }, { status: 503 });
    for (const text of ['old', 'new', 'other']) await tab.post(route.url, text, { method: 'PUT' });
    for (const status of [401, 503]) {
      await until(() => tab.outbox.writes()[1]?.error?.status === status);
      tab.outbox.resume();
    }
    await until(() => `${tab.states()}` === 'failed');
    expect(textsOf(route)).toEqual(['old', 'new', 'other', 'other', 'other']);
  });

  it('follow pausesOn', async () => {
    tab = await openTab({ outbox: { pausesOn: [403, 419] } });
    const route = replying({ status: 403 }, { status: 419 });
    for (const text of 'ab') await tab.post(route.url, text);
    for (const attempts of [1, 2]) {
      await tab.tried(attempts);
      expect([tab.states(), tab.clock.waits()]).toEqual([['waiting', 'waiting'], []]);
      tab.outbox.resume();
    }
    await tab.drained();
    expect(textsOf(route)).toEqual([...'aaab']);
    for (const pausesOn of [401, ['401'], [200], [600]])
      expect(() => provideOutbox({ pausesOn } as never)).toThrowError(
        /pausesOn must be an array of statuses/,
      );
  });

  it('end when a server answers again, with no word from the browser', async () => {
    const route = replying(LOST_ANSWER);
    await tab.post(route.url);
    await tab.tried();
    tab.injector.get(Connectivity).noteSilence(location.origin, Infinity);
    await tab.read(replying().url);
    await tab.drained();
    expect(route.requests.length).toBe(2);
  });

  it('are not used up by reconnections', async () => {
    await tab.post(serve({ status: 503 }).url);
    for (let attempts = 1; attempts <= 11; attempts++) {
      await tab.tried(attempts);
      expect(tab.states()).toEqual(['waiting']);
      reconnect();
    }
  });

  it('do not end for the reconnection that their own answer is', async () => {
    tab.injector.get(Connectivity).noteSilence(location.origin, Infinity);
    const route = replying({ status: 503 });
    await tab.post(route.url);
    await tab.tried();
    await tab.caughtUp();
    expect([tab.queue.online(), (await tab.stored('setbacks'))[0].wait > 0]).toEqual([true, true]);
  });

  it('do not begin for a 401 to an attempt during which the session was renewed', async () => {
    const route = serve((_, count) =>
      count === 1 ? (tab.outbox.resume(), { status: 401, json: {} }) : OK,
    );
    await tab.post(route.url);
    await tab.drained();
    expect(route.requests.length).toBe(2);
  });

  for (const status of [409, 500]) {
    it(`last as long as the Retry-After of a ${status}, whatever reconnects`, async () => {
      const answer = gate<Reply>();
      const route = replying(answer.opened);
      await tab.post(route.url);
      await until(() => route.requests.length);
      reconnect();
      answer.open({ status, headers: { 'retry-after': '60' } });
      await tab.tried();
      reconnect();
      await tab.caughtUp();
      expect([tab.clock.waits(), route.requests.length]).toEqual([[60_000], 1]);
      tab.clock.advance(60_000);
      await tab.drained();
    });
  }

  it('do not revive a write that is refused while the line is resumed', async () => {
    const answer = gate<Reply>();
    const route = replying(answer.opened);
    await tab.post(route.url);
    await until(() => route.requests.length);
    tab.outbox.resume();
    answer.open({ status: 422 });
    await until(() => `${tab.states()}` !== 'sending');
    expect([tab.states(), route.requests.length]).toEqual([['failed'], 1]);
  });

  it('hold for a tab that learns of them only as it takes the turn', async () => {
    await tab.post(replying({ status: 503 }).url);
    await tab.tried();
    expect(takeTurn(tab.injector.get(Replica), 'ann', 'turn')).toEqual([]);
  });

  it('are what readers wait for, with the end of the line, in every tab', async () => {
    const answers = [gate<Reply>(), gate<Reply>(), gate<Reply>()];
    const route = replying(...answers.map(({ opened }) => opened));
    const other = await openTab({ beside: tab });
    spyOn(other.clock, 'pause').and.returnValue(() => undefined);
    await Promise.all([tab.caughtUp(), other.caughtUp()]);
    const histories = [tab, other].map(({ injector }) => {
      const history: boolean[] = [];
      effect(() => history.push(injector.get(PendingWrites).isOutboxSending()), { injector });
      return history;
    });
    const changed = (count: number) =>
      until(() => histories.every(({ length }) => length >= count));
    await changed(1);
    for (const text of 'ab') await tab.post(route.url, text);
    await changed(2);
    answers[0].open(OK);
    await until(() => route.requests.length === 2);
    expect(histories).toEqual(Array(2).fill([false, true]));
    answers[1].open({ status: 503 });
    await changed(3);
    tab.outbox.resume();
    await changed(4);
    answers[2].open(OK);
    await changed(5);
    expect(histories).toEqual(Array(2).fill([false, true, false, true, false]));
  });
});
