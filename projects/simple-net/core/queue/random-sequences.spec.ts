import fc from 'fast-check';
import { microtasks, startManualApp, type OpenRequest } from '../../spec-support/manual-stack';
import { record } from '../../spec-support/waiting';
import { PRIORITIES } from '../request/priority';

const step = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      do: fc.constant('add' as const),
      origin: fc.nat(2),
      // Few paths, so that reads often coalesce.
      path: fc.nat(7),
      isWrite: fc.boolean(),
      priority: fc.constantFrom(...PRIORITIES, 'low', 'normal'),
    }),
  },
  {
    weight: 5,
    arbitrary: fc.record({
      do: fc.constantFrom('respond', 'fail', 'unsubscribe', 'abort'),
      pick: fc.nat(),
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ do: fc.constantFrom('stop', 'start', 'start', 'cancelTag') }),
  },
);
const ticks = fc.array(fc.array(step, { maxLength: 6 }), { maxLength: 30, size: 'max' });
const caps = fc.record({
  perOrigin: fc.integer({ min: 1, max: 4 }),
  total: fc.integer({ min: 1, max: 8 }),
});
const originOf = (url: string) => new URL(url).origin;

interface Exchange {
  url: string;
  arrival: number;
  sent?: OpenRequest;
  /** How many writes had ended when it was sent. */
  writesBefore?: number;
}

describe('random sequences of add, cancel, fail and stop', () => {
  it('keep the caps and the order, settle each caller once, and leak no slot', async () => {
    let sentInAll = 0;
    const property = fc.asyncProperty(caps, ticks, async (concurrency, sequence) => {
      const { queue, stack, events, close } = await startManualApp({ concurrency, retry: false });
      const callers: {
        url: string;
        level: number;
        exchange: Exchange;
        left: boolean;
        controller: AbortController;
        seen: ReturnType<typeof record>;
      }[] = [];
      const faults: string[] = [];
      let stopped = false;

      const active = () =>
        callers.filter(({ left, seen }) => !left && !seen.completed && !seen.errors.length);
      /** The model's exchanges: those that have callers, at their highest priority. */
      const exchanges = () =>
        [...new Set(active().map(({ exchange }) => exchange))].map((exchange) => {
          const own = active().filter((caller) => caller.exchange === exchange);
          return { ...exchange, exchange, level: Math.min(...own.map(({ level }) => level)) };
        });
      const endedWrites = () =>
        stack.sent.filter((sent) => sent.url.includes('write') && !stack.open.includes(sent))
          .length;
      const isJoinable = ({ sent, writesBefore }: Exchange) =>
        !sent || writesBefore === endedWrites();
      const fits = ({ url, level }, open: string[]) => {
        const kept = PRIORITIES[level] === 'low' && concurrency.perOrigin > 1 ? 1 : 0;
        const atOrigin = open.filter((other) => originOf(other) === originOf(url)).length;
        return (
          PRIORITIES[level] === 'immediate' ||
          (open.length < concurrency.total && atOrigin < concurrency.perOrigin - kept)
        );
      };
      let starting: (typeof callers)[number] | undefined;

      stack.onSend = (sent) => {
        const { url } = sent;
        const open = stack.openUrls.slice(0, -1);
        if (stopped) faults.push(`${url} was sent while stopped`);
        const waiting = exchanges().filter((exchange) => !exchange.sent && fits(exchange, open));
        const [first] = waiting.sort((a, b) => a.level - b.level || a.arrival - b.arrival);
        // An immediate request is sent during its subscription.
        const due = starting?.level === 0 ? starting.exchange : first?.exchange;
        if (due?.url !== url) faults.push(`${url} was sent when ${due?.url} was due`);
        else if (due.sent) faults.push(`${url} was not coalesced`);
        else Object.assign(due, { sent, writesBefore: endedWrites() });
      };

      for (const tick of [...sequence, [{ do: 'start' as const }]]) {
        for (const action of tick) {
          const choose = <T>(list: T[]) =>
            'pick' in action ? list[action.pick % list.length] : undefined;
          if (action.do === 'add') {
            const url = `http://host${action.origin}.test/${action.isWrite ? `write${callers.length}` : action.path}`;
            const { priority } = action;
            const controller = new AbortController();
            const exchange = active().find(
              (caller) => caller.url === url && isJoinable(caller.exchange),
            )?.exchange ?? { url, arrival: callers.length };
            starting = {
              url,
              exchange,
              controller,
              level: PRIORITIES.indexOf(priority),
              left: false,
              seen: undefined!,
            };
            const method = action.isWrite ? 'POST' : 'GET';
            starting.seen = record(
              queue.add({
                url,
                method,
                priority,
                signal: controller.signal,
                tags: [`tag${callers.length % 3}`],
              }),
            );
            callers.push(starting);
            starting = undefined;
          } else if (action.do === 'respond') choose(stack.open)?.respond();
          else if (action.do === 'fail') choose(stack.open)?.fail(503);
          else if (action.do === 'abort') choose(active())?.controller.abort();
          else if (action.do === 'cancelTag') queue.cancelAll('tag0');
          else if (action.do === 'unsubscribe') {
            const caller = choose(active());
            if (caller) caller.left = true;
            caller?.seen.unsubscribe();
          } else {
            stopped = action.do === 'stop';
            queue[action.do]();
          }
        }
        await microtasks();
        const open = stack.openUrls;
        const waiting = exchanges().filter(({ exchange }) => !exchange.sent);
        if (!stopped && waiting.some((exchange) => fits(exchange, open)))
          faults.push('a slot stands idle');
        if (open.length + waiting.length !== exchanges().length)
          faults.push('an exchange outlived its callers');
        if (queue.stats().running !== open.length || queue.stats().waiting !== waiting.length)
          faults.push('stats are off');
      }
      while (stack.open.length) {
        stack.open[0].respond();
        await microtasks();
      }

      if (active().length) faults.push('a caller never settled');
      callers.forEach(({ url, seen }, index) => {
        const endings = events.filter(
          (event) =>
            'id' in event &&
            event.id === index + 1 &&
            /completed|failed|cancelled/.test(event.type),
        );
        if (endings.length !== 1 || seen.values.length + seen.errors.length > 1)
          faults.push(`${url} did not settle once`);
        if (seen.values.some((response) => (response as { body: unknown }).body !== url))
          faults.push(`${url} got another's body`);
      });
      sentInAll += stack.sent.length;
      close();
      if (faults.length) throw new Error(faults.join('\n'));
    });

    await fc.assert(property, { seed: 20261220, numRuns: 200 });
    expect(sentInAll).toBeGreaterThan(1000);
  });
});
