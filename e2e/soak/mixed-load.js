import { startSite } from '../harness/site.js';
import { createApi } from './api.js';
import { MIB, SLOTS } from './content.js';
import { FAULTS } from './faults.js';
import { createRandom } from './random.js';
import { BACKENDS, PAGE, inMib, openSoakTab } from './tab.js';

const ROUNDS = 10;
const WARM_UP_ROUNDS = 4;
const MAX_HEAP_GROWTH = MIB;

/** The budgets are small, so that every tier evicts all the time. */
const CONFIG = {
  timeout: 1000,
  concurrency: { perOrigin: SLOTS },
  cache: { memoryBytes: MIB / 32, diskBytes: MIB / 2 },
  images: { memoryBytes: MIB },
};

/** A run in which one of these never happened has not tested it. */
const MUST_HAPPEN = [
  ...Object.keys(FAULTS).map((fault) => `fault: ${fault}`),
  ...['network', 'memory', 'disk', 'revalidated'].map((source) => `delivered from: ${source}`),
  'bodies checked',
  'pictures checked',
  'writes received',
  'coalesced',
  'retrying',
  'scope changes',
  'storage errors reported',
];

/** Two tabs of one origin, one on each backend, share `count` callers. */
export async function runMixedLoad(browser, findings, { seed, count, deadline }) {
  const site = await startSite(createApi(createRandom(seed), findings), PAGE);
  const tabs = [];
  for (const backend of BACKENDS) {
    const options = { backend, config: CONFIG, seed, stream: tabs.length + 1 };
    tabs.push(await openSoakTab(browser, site, findings, options));
  }

  const heaps = [];
  const parts = ROUNDS * tabs.length;
  const share = (part) => Math.floor((count + part) / parts);
  for (let round = 0; round < ROUNDS && Date.now() < deadline; round++) {
    await Promise.all(tabs.map((tab, n) => tab.run('load', share(n * ROUNDS + round), deadline)));
    heaps.push(await Promise.all(tabs.map((tab) => tab.heapBytes())));
    // In turn, because the browser has six connections for both.
    for (const tab of tabs) await tab.run('checkAtRest');
    console.log(`${findings.counts.callers} callers, heaps ${heaps.at(-1).map(inMib).join(', ')}`);
    if (Object.keys(findings.failures).length) break;
  }

  const warm = heaps.slice(WARM_UP_ROUNDS - 1);
  for (const [n, tab] of tabs.entries()) {
    const growth = warm.length && warm.at(-1)[n] - warm[0][n];
    findings.expect(growth <= MAX_HEAP_GROWTH, 'heap grows', `${tab.backend}: ${inMib(growth)}`);
    await tab.close();
  }
  findings.expect(warm.length > 1, 'not exercised', 'the run ended before the heap was warm');
  for (const name of MUST_HAPPEN) findings.expect(findings.counts[name], 'not exercised', name);
  site.stop();
}
