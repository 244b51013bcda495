import fc from 'fast-check';
import { FAST, SLOW, SimulatedLink } from '../../../spec-support/simulated-link';

const API = 'https://api.test';

/** Has a request to `path` refused once, with a `Retry-After`. */
function refuseOnce(link: SimulatedLink, path: string, delayMs = 5000) {
  const answers = [delayMs];
  const refused = link.ask({ url: API + path, priority: 'high', refuse: () => answers.pop() });
  link.run(100);
  return refused;
}

/** Whether each of these `normal` requests leaves at once. */
function leave(link: SimulatedLink, ...urls: string[]) {
  const transfers = urls.map((url) => link.ask({ url, priority: 'normal' }));
  link.run(0);
  return transfers.map(({ sentAt }) => sentAt.length > 0);
}

describe('a Retry-After', () => {
  it('holds low and normal requests to its path, whatever their query, and no others', () => {
    const link = new SimulatedLink(FAST);
    refuseOnce(link, '/a?page=1');
    const asked = (['low', 'normal', 'high', 'immediate'] as const).map((priority) =>
      link.ask({ url: `${API}/a?page=2`, priority }),
    );
    expect(leave(link, `${API}/a`, `${API}/a/b`, `${API}/b`)).toEqual([false, true, true]);
    link.finish(...asked);
    expect(asked.map(({ sentAt }) => sentAt[0] > 5000)).toEqual([true, true, false, false]);
  });

  it('holds the whole origin once a second path says so', () => {
    const link = new SimulatedLink(FAST);
    refuseOnce(link, '/a');
    refuseOnce(link, '/b');
    expect(leave(link, `${API}/c`, 'https://other.test/a')).toEqual([false, true]);
  });

  it('holds nothing when it is zero', () => {
    const link = new SimulatedLink(FAST);
    link.ask({ url: `${API}/a` }).slot.noteRetryAfter(0);
    expect(leave(link, `${API}/a`)).toEqual([true]);
  });

  it('lets a held request go when it is raised, and forgets one that is cancelled', () => {
    const link = new SimulatedLink(FAST);
    refuseOnce(link, '/a');
    const [cancelled, raised, kept] = link.askMany(3, { url: `${API}/a` });
    link.run(1000);
    cancelled.slot.release();
    raised.slot.setPriority('high');
    expect(link.finish(raised)).toBeLessThan(1100);
    link.finish(kept);
    expect(cancelled.sentAt).toEqual([]);
  });

  it('restarts even if the refused request is not sent again and the next ones hang', () => {
    const link = new SimulatedLink(FAST);
    link.ask({ url: `${API}/a` }).slot.noteRetryAfter(1000);
    link.askMany(3, { url: `${API}/a`, serverMs: Infinity });
    expect(link.finish(link.ask({ url: `${API}/a` }))).toBeLessThan(3200);
  });

  it('is forgotten soon after the server has recovered', () => {
    const link = new SimulatedLink(FAST);
    link.finish(refuseOnce(link, '/a'));
    link.run(2000);
    expect(link.hasTimers).toBeFalse();
    expect(leave(link, ...Array(20).fill(`${API}/a`))).not.toContain(false);
  });

  it('leaves no timer when the app is destroyed', () => {
    const link = new SimulatedLink(FAST);
    const { slot } = link.ask({ url: `${API}/a` });
    slot.noteRetryAfter(60_000);
    slot.release();
    expect(link.hasTimers).toBeTrue();
    link.destroy();
    expect(link.hasTimers).toBeFalse();
  });

  for (const origin of ['http://api.test', API]) {
    for (const separator of ['?', '/']) {
      it(`gets 60 GETs through a rate limit in three attempts (${origin}/a${separator}n)`, () => {
        for (const conditions of [SLOW, FAST, { ...FAST, roundTripMs: 2 }]) {
          for (const perSecond of [1, 3, 10, 25]) {
            for (const isSliding of [false, true]) {
              const link = new SimulatedLink(conditions);
              const allowed: number[] = [];
              const refuse = () => {
                const since = isSliding ? link.now - 999 : link.now - (link.now % 1000);
                if (allowed.filter((time) => time >= since).length >= perSecond) return 1000;
                return void allowed.push(link.now);
              };
              const all = link.askMany(60, (n) => ({
                url: `${origin}/a${separator}${n}`,
                priority: 'normal',
                refuse,
              }));
              expect(link.finish(...all))
                .withContext(`${perSecond} a second, ${conditions.roundTripMs} ms`)
                .toBeLessThan((2.5 * 60_000) / perSecond + 2000);
            }
          }
        }
      });
    }
  }

  it('never lets equal requests for one URL leave out of order', () => {
    const step = fc.record({
      path: fc.constantFrom('/a', '/b', '/c'),
      priority: fc.constantFrom('low', 'normal' as const, 'normal' as const),
      retryAfterMs: fc.constantFrom(undefined, undefined, undefined, 200, 1000),
      cancels: fc.option(fc.nat(), { freq: 2 }),
      thenMs: fc.constantFrom(0, 0, 30, 400),
    });
    const steps = fc.array(step, { maxLength: 40, size: 'max' });
    const property = fc.property(fc.constantFrom(1, 3, undefined), steps, (perOrigin, sequence) => {
      const link = new SimulatedLink({ ...FAST, config: { concurrency: { perOrigin } } });
      const asked = new Map<ReturnType<typeof link.ask>, string>();
      for (const { path, priority, retryAfterMs, cancels, thenMs } of sequence) {
        const answers = [retryAfterMs];
        const transfer = link.ask({ url: API + path, priority, refuse: () => answers.pop() });
        asked.set(transfer, priority + path);
        const unsent = [...asked.keys()].filter(({ sentAt }) => !sentAt.length);
        const cancelled = cancels === null ? undefined : unsent[cancels % (2 * unsent.length)];
        cancelled?.slot.release();
        asked.delete(cancelled!);
        link.run(thenMs);
      }
      link.finish(...asked.keys());
      for (const kind of new Set(asked.values())) {
        const isOfKind = (transfer) => asked.get(transfer) === kind;
        const inOrderSent = [...new Set(link.sent)].filter(isOfKind);
        if ([...asked.keys()].filter(isOfKind).some((transfer, n) => transfer !== inOrderSent[n]))
          throw new Error(`${kind} left out of order`);
      }
    });
    expect(() => fc.assert(property, { seed: 20261220, numRuns: 150 })).not.toThrow();
  });
});
