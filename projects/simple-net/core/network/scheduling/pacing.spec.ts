import {
  FAST,
  SLOW,
  SimulatedLink,
  type Ask,
  type Conditions,
  type Transfer,
} from '../../../spec-support/simulated-link';

const URGENT: Ask = { priority: 'high', bytes: 30_000 };
const sent = (transfers: Transfer[]) => transfers.filter(({ sentAt }) => sentAt.length).length;

/** A link that has carried one response. */
function usedLink(conditions: Conditions) {
  const link = new SimulatedLink(conditions);
  const idleMs = link.finish(link.ask(URGENT));
  // Pictures that the browser loads show nothing of the link, which the first of them finds out.
  if (conditions.reports === 'img') link.finish(link.ask({ bytes: 25_000 }));
  link.run(2000);
  return { link, idleMs };
}

/** The time of `count` requests that are made at once, over their time with no library. */
function againstPlain(conditions: Conditions, count: number, ask: Ask | ((n: number) => Ask)) {
  const [ours, plain] = [false, true].map((isPlain) => {
    const { link } = usedLink({ ...conditions, isPlain });
    return link.finish(...link.askMany(count, ask));
  });
  return ours / plain;
}

/** For a high request made at each of several moments after 60 low ones: its time over idle. */
function urgentRatios(conditions: Conditions) {
  return [50, 200, 400, 700, 1100, 2200, 3300, 5000, 9000].map((afterMs) => {
    const { link, idleMs } = usedLink(conditions);
    link.askMany(60, { bytes: 50_000 });
    link.run(afterMs);
    return link.finish(link.ask(URGENT)) / idleMs;
  });
}

describe('low downloads on a simulated HTTP/2 link', () => {
  it('hold up a high request for most of their time when nothing paces them', () => {
    expect(Math.min(...urgentRatios({ ...SLOW, isPlain: true }))).toBeGreaterThan(15);
  });

  for (const reports of ['fetch', 'xhr'] as const) {
    for (const followsPriority of [false, true]) {
      it(`leave room for a high request (${reports}, Priority followed: ${followsPriority})`, () => {
        const ratios = urgentRatios({ ...SLOW, reports, followsPriority }).sort((a, b) => a - b);
        expect(ratios.at(-1)).toBeLessThan(2.5);
        expect(ratios[ratios.length >> 1]).toBeLessThan(1.75);
      });
    }

    it(`leave that room on a page that is often busy (${reports})`, () => {
      const isBlocked = (now: number) => now % 100 < 30;
      expect(Math.max(...urgentRatios({ ...SLOW, reports, isBlocked }))).toBeLessThan(2.5);
    });
  }

  for (const reports of ['fetch', 'xhr', 'img'] as const) {
    const cases: [string, Conditions, number, Ask, number][] = [
      ['80 × 100 KB, slow', SLOW, 80, { bytes: 100_000 }, 1.05],
      ['6 × 400 KB, slow', SLOW, 6, { bytes: 400_000 }, 1.05],
      ['a first screen, slow', SLOW, 12, { bytes: 25_000 }, 1.02],
      ['a first screen from a slow server', SLOW, 12, { bytes: 25_000, serverMs: 300 }, 1.03],
      ['a first screen, fast', FAST, 40, { bytes: 25_000 }, 1],
      ['200 × 50 KB, fast', FAST, 200, { bytes: 50_000 }, 1.05],
      ['200 × 2 KB in 50 ms, fast', FAST, 200, { bytes: 2000, serverMs: 50 }, 1.1],
      ['200 × 2 KB in 500 ms, fast', FAST, 200, { bytes: 2000, serverMs: 500 }, 1.1],
    ];
    for (const [name, conditions, count, ask, most] of cases) {
      it(`keep the link full: ${name} (${reports})`, () => {
        expect(againstPlain({ ...conditions, reports }, count, ask)).toBeLessThanOrEqual(most);
      });
    }
  }

  it('keep the link full when sizes and server times vary', () => {
    const ask = (n: number) => ({
      bytes: 2000 + ((n * 37) % 90) * 1000,
      serverMs: (n * 131) % 600,
    });
    expect(againstPlain(SLOW, 100, ask)).toBeLessThan(1.1);
    expect(againstPlain(FAST, 600, ask)).toBeLessThan(1.15);
  });

  it('leave room for a high request when nothing is known of the link yet', () => {
    const { idleMs } = usedLink(SLOW);
    for (const afterMs of [50, 200, 400, 1100, 3300]) {
      const link = new SimulatedLink(SLOW);
      link.askMany(60, { bytes: 50_000 });
      link.run(afterMs);
      expect(link.finish(link.ask(URGENT)) / idleMs)
        .withContext(`${afterMs}`)
        .toBeLessThan(2.5);
    }
  });

  it('lose no more than the time of one response to finding that out', () => {
    for (const ask of [{ bytes: 25_000 }, { bytes: 2000, serverMs: 500 }]) {
      const [one, plain, ours] = [
        [1, true],
        [200, true],
        [200, false],
      ].map(([count, isPlain]) => {
        const link = new SimulatedLink({ ...FAST, isPlain: !!isPlain });
        return link.finish(...link.askMany(+count, ask));
      });
      expect(ours - plain).toBeLessThanOrEqual(one + 20);
    }
  });

  it('are paced by what their own first burst has shown', () => {
    const link = new SimulatedLink(SLOW);
    link.finish(...link.askMany(8, { bytes: 50_000 }));
    link.askMany(60, { bytes: 50_000 });
    link.run(1100);
    expect(link.finish(link.ask(URGENT))).toBeLessThan(750);
  });

  it('hold back nothing of normal priority', () => {
    const { link } = usedLink(SLOW);
    const low = link.askMany(60, { bytes: 50_000 });
    link.run(500);
    const normal = link.askMany(200, { priority: 'normal', bytes: 50_000 });
    link.run(0);
    expect(sent(normal)).toBe(200);
    expect(sent(low)).toBeLessThan(5);
  });

  for (const priority of ['high', 'immediate'] as const) {
    it(`do not start against a request that is ${priority}, on any origin`, () => {
      const { link } = usedLink(SLOW);
      const urgent = link.ask({ url: 'https://api.test/', priority, bytes: 100_000 });
      const low = link.ask({ bytes: 25_000 });
      link.finish(urgent, low);
      expect(low.sentAt[0] - low.askedAt - urgent.ms!).toBeGreaterThanOrEqual(0);
      expect(low.sentAt[0] - low.askedAt - urgent.ms!).toBeLessThan(20);
    });
  }

  it('do not start while the body of a normal response is coming', () => {
    const { link } = usedLink(SLOW);
    const normal = link.ask({ priority: 'normal', bytes: 100_000 });
    link.run(200);
    const low = link.ask({ bytes: 25_000 });
    link.finish(normal, low);
    expect(low.sentAt[0]).toBeGreaterThanOrEqual(normal.askedAt + normal.ms!);
  });

  const others: [string, Ask, number][] = [
    ['a long poll', { priority: 'normal', serverMs: Infinity }, 0],
    ['a high request that hangs', { priority: 'high', serverMs: Infinity }, 320],
    ['a huge high download', { priority: 'high', bytes: 1e9 }, 1020],
    ['low requests that hang', { serverMs: Infinity }, 750],
    ['low requests to a server that hangs', { url: 'https://slow.test/', serverMs: Infinity }, 0],
  ];
  for (const [name, ask, mostMs] of others) {
    it(`are not starved by ${name}`, () => {
      const { link } = usedLink(SLOW);
      link.askMany(6, ask);
      const low = link.ask({ bytes: 25_000 });
      link.finish(low);
      expect(low.sentAt[0] - low.askedAt).toBeLessThanOrEqual(mostMs);
    });
  }

  it('are not starved by high requests that follow one another', () => {
    const { link } = usedLink(FAST);
    const low = link.askMany(100, { bytes: 25_000 });
    for (let n = 0; n < 60; n++) {
      link.ask({ priority: 'high', bytes: 1000, serverMs: 200 });
      link.run(30);
    }
    expect(sent(low)).toBe(100);
  });

  it('start at once when raised', () => {
    const { link } = usedLink(SLOW);
    const last = link.askMany(60, { bytes: 50_000 })[59];
    link.run(100);
    last.slot.setPriority('normal');
    link.run(0);
    expect(last.sentAt).toEqual([link.now]);
  });

  it('leave no timer behind', () => {
    const { link } = usedLink(SLOW);
    link.finish(...link.askMany(5, { bytes: 50_000 }));
    expect(link.hasTimers).toBeFalse();
  });

  it("follow the app's own cap, where it gives one", () => {
    const { link } = usedLink({ ...SLOW, config: { concurrency: { perOrigin: 20 } } });
    const low = link.askMany(60, { bytes: 50_000 });
    link.run(100);
    expect(sent(low)).toBe(19);
  });

  it('follow the protocol of the origin that an interceptor sends them to', () => {
    const started = (url: string, sentTo: string) => {
      const { link } = usedLink(FAST);
      const low = link.askMany(20, { url, sentTo, bytes: 50_000 });
      link.run(0);
      return sent(low);
    };
    expect(started('https://app.test/a', 'http://api.test/a')).toBe(5);
    expect(started('http://app.test/a', 'https://api.test/a')).toBe(20);
  });
});
