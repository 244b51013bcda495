import { setTimeout as delay } from 'node:timers/promises';
import { withBrowser } from '../browser.js';
import { startServer } from '../server.js';

export const RUNS = +(process.env.RUNS ?? 3);
/** For what the link or a server's delay decides, which hardly varies. */
export const LINK_RUNS = Math.ceil(RUNS / 3);
const START_MS = 3000;
export const MIB = 1024 * 1024;
export const OURS = 'simple-net';
export const CACHES = [OURS, 'cashew', 'TanStack Query'];

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** Runs the contenders in turn, each time in a new browser. Gives `field => medians by contender`. */
export async function sample(server, contenders, measure, runs = RUNS) {
  const samples = Object.fromEntries(contenders.map((name) => [name, []]));
  for (let run = 0; run < runs; run++) {
    for (const name of contenders)
      samples[name].push(await withBrowser(server, (browser) => measure(browser, name)));
  }
  return (field) => mapValues(samples, (results) => median(results.map((result) => result[field])));
}

/**
 * One run of each contender, all at once, for work that waits on a link or a server for tens of
 * seconds. Each has a server of its own, which `measure` gets last, and starts when the one before is idle.
 */
export async function sampleSideBySide({ pageFolder }, contenders, measure) {
  const servers = await Promise.all(contenders.map(() => startServer(pageFolder)));
  const results = await Promise.all(
    contenders.map(async (name, index) => {
      await delay(index * START_MS);
      const server = servers[index];
      return [name, await withBrowser(server, (browser) => measure(browser, name, server))];
    }),
  );
  return (field) => mapValues(Object.fromEntries(results), (result) => result[field]);
}

export function expectNoRequests(server, name) {
  if (server.count)
    throw new Error(`${name} made ${server.count} requests where its cache should have answered.`);
}
