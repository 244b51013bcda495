import { withBrowser } from '../browser.js';

export const RUNS = +(process.env.RUNS ?? 3);
/** For what the link or a server's delay decides, which hardly varies. */
export const LINK_RUNS = Math.ceil(RUNS / 3);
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

export function expectNoRequests(server, name) {
  if (server.count)
    throw new Error(`${name} made ${server.count} requests where its cache should have answered.`);
}
