import { withBrowser } from '../browser.js';
import {
  CACHES,
  LINK_RUNS,
  OURS,
  RUNS,
  expectNoRequests,
  mapValues,
  median,
  sample,
  sampleSideBySide,
} from './sampling.js';

export async function priority(server) {
  const tables = [];
  for (const backgroundMs of [100, 1000]) {
    const measure = async ({ step }, client) => {
      const { idle, busy } = await step('urgent', { client, backgroundMs });
      return { ratio: busy / idle };
    };
    const quick = await sample(server, [OURS, 'HttpClient with hints'], measure, LINK_RUNS);
    // These wait for nearly all the low requests, which takes long and hardly varies.
    const slow = await sampleSideBySide(
      server,
      ['cashew', 'TanStack Query', 'HttpClient'],
      measure,
    );
    tables.push({
      title: `A high 100 ms request behind 120 low ones of ${backgroundMs} ms, HTTP/1.1`,
      unit: '× idle',
      values: { ...quick('ratio'), ...slow('ratio') },
    });
  }
  return tables;
}

export async function reload(server) {
  const browserCache = "HttpClient, from the browser's cache";
  const medians = await sample(server, [...CACHES, browserCache], async ({ step }, name) => {
    const client = name === browserCache ? 'HttpClient' : name;
    await step('cacheable', { client, settleMs: 2500 });
    const ms = await step('cacheable', { client, settleMs: 0 });
    expectNoRequests(server, name);
    return { ms };
  });
  return [
    {
      title: '500 cached 2 KB responses after a reload',
      unit: 'ms',
      values: medians('ms'),
      against: browserCache,
    },
  ];
}

export async function memory(server) {
  const times = await withBrowser(server, ({ step }) =>
    step('memoryHits', { clients: CACHES, rounds: 2 * RUNS + 1 }),
  );
  return [
    {
      title: 'A memory hit, 2 KB of JSON',
      unit: 'µs',
      values: mapValues(times, median),
      against: 'JSON.parse',
    },
  ];
}

export async function uncached(server) {
  const tables = [];
  for (const [protocol, origin, ...others] of [
    ['HTTP/1.1', server.http1, 'HttpClient, six at a time'],
    ['HTTP/2', server.http2],
  ]) {
    for (const delayMs of [0, 20]) {
      const clients = [...CACHES, 'HttpClient', ...others];
      const params = { clients, rounds: RUNS, delayMs };
      const times = await withBrowser(server, ({ step }) => step('uncached', params, origin));
      const title = `500 distinct uncached requests, ${protocol}, answered ${delayMs ? `in ${delayMs} ms` : 'at once'}`;
      tables.push({ title, unit: 'ms', values: mapValues(times, median), against: 'HttpClient' });
    }
  }
  return tables;
}

export async function growth(server) {
  const countOf = (name) => parseInt(name);
  const queued = await sample(
    server,
    ['10000 queued', '100000 queued'],
    async ({ step }, name) => [await step('queued', { count: countOf(name) })],
    Math.min(RUNS, 3),
  );
  const stored = await sample(
    server,
    ['1000 stored', '10000 stored'],
    async ({ step, quit }, name) => {
      const hitUs = await step('fill', { count: countOf(name) });
      const firstHits = [];
      for (let start = 0; start < 3; start++) {
        await quit();
        firstHits.push(await step('firstDiskHit'));
      }
      return [hitUs, median(firstHits)];
    },
    1,
  );
  return [
    { title: 'Cost of a queued request', unit: 'µs', values: queued(0), against: '10000 queued' },
    {
      title: 'A memory hit among many entries',
      unit: 'µs',
      values: stored(0),
      against: '1000 stored',
    },
    {
      title: 'First disk hit after the browser starts',
      unit: 'ms',
      values: stored(1),
      against: '1000 stored',
    },
  ];
}
