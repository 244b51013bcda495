// Each measurement gives tables: { title, unit, values by contender, and optional notes by contender }.
import { withBrowser } from './browser.js';
import { gzippedBytes } from './build.js';

const RUNS = +(process.env.RUNS ?? 5);
const MIB = 1024 * 1024;
const OURS = 'simple-net';
const CACHES = [OURS, 'cashew', 'TanStack Query'];

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** Runs the contenders in turn, each time in a new browser. Gives `field => medians by contender`. */
async function sample(server, contenders, measure, runs = RUNS) {
  const samples = Object.fromEntries(contenders.map((name) => [name, []]));
  for (let run = 0; run < runs; run++) {
    for (const name of contenders)
      samples[name].push(await withBrowser(server, (browser) => measure(browser, name)));
  }
  return (field) => mapValues(samples, (results) => median(results.map((result) => result[field])));
}

function expectNoRequests(server, name) {
  if (server.count)
    throw new Error(`${name} made ${server.count} requests where its cache should have answered.`);
}

export const MEASUREMENTS = {
  async priority(server) {
    const tables = [];
    for (const backgroundMs of [100, 1000]) {
      const clients = [...CACHES, 'HttpClient', 'HttpClient with hints'];
      const medians = await sample(
        server,
        clients,
        async ({ step }, client) => {
          const { idle, busy } = await step('urgent', { client, backgroundMs });
          return { ratio: busy / idle };
        },
        Math.min(RUNS, 3),
      );
      tables.push({
        title: `A high 100 ms request behind 120 low ones of ${backgroundMs} ms`,
        unit: '× idle',
        values: medians('ratio'),
      });
    }
    return tables;
  },

  async fling(server) {
    const lazy = 'loading="lazy"';
    const medians = await sample(server, [OURS, lazy], async ({ step }, name) => ({
      ms: await step('fling', { loader: name === OURS ? OURS : 'lazy' }),
      downloads: server.count,
    }));
    return [
      {
        title: 'Rows in view shown after a fling',
        unit: 'ms',
        values: medians('ms'),
        against: lazy,
      },
      {
        title: 'Downloads begun during that fling',
        unit: '',
        values: medians('downloads'),
        against: lazy,
      },
    ];
  },

  async reload(server) {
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
  },

  async memory(server) {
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
  },

  async uncached(server) {
    const tables = [];
    for (const [protocol, origin, ...others] of [
      ['HTTP/1.1', server.http1, 'HttpClient, six at a time'],
      ['HTTP/2', server.http2],
    ]) {
      for (const delayMs of [0, 20]) {
        const clients = [...CACHES, 'HttpClient', ...others];
        const params = { clients, rounds: 3 * RUNS, delayMs };
        const times = await withBrowser(server, ({ step }) => step('uncached', params, origin));
        const title = `500 distinct uncached requests, ${protocol}, answered ${delayMs ? `in ${delayMs} ms` : 'at once'}`;
        tables.push({ title, unit: 'ms', values: mapValues(times, median), against: 'HttpClient' });
      }
    }
    return tables;
  },

  async wall(server) {
    const plain = 'plain img';
    const medians = await sample(
      server,
      [OURS, plain],
      async ({ step, quit }, name) => {
        const visit = async (settleMs) => {
          let peak = 0;
          const watch = setInterval(() => (peak = Math.max(peak, server.processBytes())), 500);
          const { ms, longTaskMs } = await step('wall', {
            loader: name === OURS ? OURS : 'eager',
            settleMs,
          }).finally(() => clearInterval(watch));
          await quit();
          return [ms, longTaskMs, peak / MIB];
        };
        const first = await visit(4000);
        const second = await visit(1000);
        expectNoRequests(server, name);
        return [...first, ...second];
      },
      Math.min(RUNS, 3),
    );
    const fields = [
      ['all painted', 'ms'],
      ['long tasks', 'ms'],
      ['peak memory of all processes', 'MiB'],
    ];
    return ['first', 'second']
      .flatMap((visit) =>
        fields.map(([what, unit]) => ({
          title: `Wall of 60 photos of 12 MP, ${visit} visit: ${what}`,
          unit,
        })),
      )
      .map((table, field) => ({ ...table, values: medians(field), against: plain }));
  },

  async longList(server) {
    const samples = await withBrowser(server, ({ step }) => step('longList'));
    const table = (what, unit, read) => ({
      title: `A list of 10 000 pictures: ${what}`,
      unit,
      values: Object.fromEntries(samples.map((sample) => [`after ${sample.shown}`, read(sample)])),
    });
    return [
      table('live object URLs', '', (sample) => sample.objectUrls),
      table('JavaScript heap', 'MiB', (sample) => sample.heapBytes / MIB),
      table('memory of all processes', 'MiB', (sample) => sample.processBytes / MIB),
    ];
  },

  async growth(server) {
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
      Math.min(RUNS, 3),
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
  },

  async size() {
    const plain = gzippedBytes('plain');
    const apps = {
      'simple-net, queue and both tiers': 'queue',
      'simple-net, everything': 'everything',
      cashew: 'cashew',
      'TanStack Query': 'tanstack',
    };
    return [
      {
        title: 'Gzipped bytes added to a production app',
        unit: 'KB',
        values: mapValues(apps, (app) => (gzippedBytes(app) - plain) / 1000),
      },
    ];
  },
};
