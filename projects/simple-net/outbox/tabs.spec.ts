import { deleteDB } from 'idb';
import { LOST_ANSWER, OK, keyOf, openTab, replying, type Tab } from '../spec-support/outbox';
import { never, serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll, withDatabase } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';
import { Tabs } from './tabs';

for (const hasLocks of [true, false]) {
  describe(`the outbox in two tabs, ${hasLocks ? 'with' : 'without'} Web Locks`, () => {
    let [first, second]: Tab[] = [];
    removeStorageAfterAll();
    beforeEach(async () => {
      if (!hasLocks)
        spyOnProperty(Navigator.prototype, 'locks').and.returnValue(undefined as never);
      first = await openTab();
      second = await openTab({ beside: first });
    });
    afterEach(() => expect([...first.errors, ...second.errors]).toEqual([]));

    /** Leaves the first tab waiting for the answer to a write, and the second watching it. */
    const hangInFirst = async () => {
      const route = serve((_, count) => (count === 1 ? never() : OK));
      second.user.set(null);
      await first.post(route.url);
      await until(() => route.requests.length);
      second.user.set('ann');
      await until(() => `${second.states()}` === 'sending' && second.clock.waits().includes(1000));
      return route;
    };

    it('sends each write once, in the order in which they were stored, and holds no lock afterwards', async () => {
      const route = serve(OK);
      const sent = [record(first.outbox.sent), record(second.outbox.sent)];
      const texts = Array.from({ length: 10 }, (_, at) => `${at}`);
      for (const text of texts) await (+text % 2 ? first : second).post(route.url, text);
      await until(() => sent[0].values.length + sent[1].values.length === texts.length);
      await Promise.all([first.drained(), second.drained()]);
      expect(route.requests.map(({ text }) => text)).toEqual(texts);
      const held = async () => (await navigator.locks?.query())?.held ?? [];
      await until(async () => !(await held()).some(({ name }) => name!.includes(first.name)));
    });

    it('leaves writes to the tab that added them, and gives way only once if that one does not come', async () => {
      const route = serve(OK);
      const pause = spyOn(second.clock, 'pause').and.returnValue(() => undefined);
      const sent = [record(first.outbox.sent), record(second.outbox.sent)];
      await second.caughtUp();
      for (const text of 'abc') await first.post(route.url, text);
      await until(() => sent[0].values.length === 3);
      await second.drained();

      pause.calls.reset();
      const adding = [...'def'].map((text) => first.post(route.url, text));
      first.user.set(null);
      await Promise.all(adding);
      await until(() => second.outbox.writes().length === 3);
      pause.calls.mostRecent().args[1]();
      await until(() => sent[1].values.length === 3);
      expect([pause.calls.count(), route.requests.length]).toEqual([1, 6]);
    });

    it('shares a delay, and lets either tab end it', async () => {
      const route = serve((_, count) => (count === 1 ? LOST_ANSWER : OK));
      await first.post(route.url);
      await Promise.all([first.tried(), second.tried()]);
      await Promise.all([first.caughtUp(), second.caughtUp()]);
      expect(route.requests.length).toBe(1);
      second.outbox.retry();
      await first.drained();
    });

    it('takes over from a tab that closes', async () => {
      const route = await hangInFirst();
      first.close();
      await until(() => (hasLocks || second.clock.advance(1000), !second.outbox.writes().length));
      expect(route.requests.map(keyOf)).toEqual(Array(2).fill(keyOf(route.requests[0])));
    });

    it('leaves a slow write to a tab that replies, and takes it from one that is frozen', async () => {
      const route = await hangInFirst();
      const post = spyOn(BroadcastChannel.prototype, 'postMessage').and.callThrough();
      const listener = new BroadcastChannel(first.injector.get(Tabs).name);
      let replies = 0;
      listener.onmessage = ({ data }) => data.type === 'holding' && replies++;
      for (let seconds = 1; seconds <= 12; seconds++) {
        second.clock.advance(1000);
        await until(() => replies === seconds);
      }
      listener.close();
      await second.caughtUp();
      expect(route.requests.length).toBe(1);

      post.and.stub();
      for (let seconds = 0; seconds < 6; seconds++) second.clock.advance(1000);
      await second.drained();
      // When it thaws, it finds that its turn is gone.
      await first.caughtUp();
      await until(() => route.requests[0].aborted);
      expect(route.requests.length).toBe(2);
    });

    it('does not send a write whose turn another tab has just taken', async () => {
      const route = serve(never);
      const pause = spyOn(second.clock, 'pause').and.returnValue(() => undefined);
      spyOn(BroadcastChannel.prototype, 'postMessage');
      await second.caughtUp();
      const adding = first.post(route.url);
      first.user.set(null);
      await adding;
      await second.caughtUp();
      first.user.set('ann');
      await until(() => route.requests.length);
      const turns = await first.stored('turns');

      pause.calls.mostRecent().args[1]();
      await until(() => `${second.states()}` === 'sending');
      await second.caughtUp();
      expect([second.events, await first.stored('turns')]).toEqual([[], turns]);
    });

    it('does not let a timer end a newer delay that the tab has not heard of', async () => {
      const route = serve({ status: 503 });
      await first.post(route.url);
      await Promise.all([first.tried(), second.tried()]);
      spyOn(BroadcastChannel.prototype, 'postMessage');
      first.outbox.resume();
      await first.tried(2);
      second.clock.advance(1200);
      await second.caughtUp();
      expect([(await first.stored('setbacks'))[0].wait > 0, route.requests.length]).toEqual([
        true,
        2,
      ]);
    });

    it('ignores the answer to a tab whose turn has been taken away', async () => {
      const late = gate<Reply>();
      const route = replying(late.opened, never());
      spyOn(BroadcastChannel.prototype, 'postMessage');
      await second.caughtUp();
      await first.post(route.url);
      await until(() => route.requests.length);
      await second.caughtUp();
      await until(
        () =>
          route.requests.length === 2 || void second.clock.advance(second.events.length ? 0 : 1000),
      );
      const turns = await first.stored('turns');
      late.open({ status: 422 });
      await until(() => first.events.some(({ type }) => type === 'failed'));
      await first.caughtUp();
      expect([first.states(), await first.stored('turns')]).toEqual([['sending'], turns]);
    });

    it('takes a write over in doubt, so that a DELETE may find nothing', async () => {
      const route = replying(never(), { status: 404 });
      second.user.set(null);
      await first.outbox.add({ method: 'DELETE', url: route.url });
      await until(() => route.requests.length);
      first.close();
      second.user.set('ann');
      await until(
        () => route.requests.length === 2 || void (hasLocks || second.clock.advance(1000)),
      );
      await until(() => `${second.states()}` !== 'sending');
      expect(second.states()).toEqual([]);
    });

    it('does not take the log of a new database for that of the old', async () => {
      const route = serve({ status: 400 });
      spyOn(BroadcastChannel.prototype, 'postMessage');
      await first.post(route.url, 'old');
      await first.tried();
      await second.caughtUp();
      await deleteDB(`${first.name}:outbox`);
      await first.post(route.url, 'new');
      await first.tried();
      await second.caughtUp();
      expect(second.outbox.writes().map(({ body }) => body)).toEqual(['new']);
    });

    it('aborts a write that the other tab discards', async () => {
      const route = await hangInFirst();
      await second.outbox.discard();
      await until(() => route.requests[0].aborted);
      expect(first.outbox.writes()).toEqual([]);
    });

    it('catches up from the records where the log no longer reaches, or the database is new', async () => {
      const route = serve({ status: 400 });
      const bodies = ({ outbox }: Tab) => outbox.writes().map(({ body }) => body);
      const gone = await first.post(route.url, 'gone');
      await second.tried();
      const post = spyOn(BroadcastChannel.prototype, 'postMessage');
      await first.outbox.discard(gone);
      for (const text of 'abc') await first.post(route.url, text);
      await until(() => `${first.states()}` === 'failed,failed,failed');
      await withDatabase(`${first.name}:outbox`, (database) => database.clear('log'));
      await second.caughtUp();
      expect([bodies(second), second.states()]).toEqual([[...'abc'], first.states()]);

      post.and.callThrough();
      await deleteDB(`${first.name}:outbox`);
      await first.post(route.url, 'anew');
      await until(() => `${bodies(second)}` === 'anew');
    });
  });
}
