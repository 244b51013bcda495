import { setTimeout as delay } from 'node:timers/promises';
import sharp from 'sharp';
import { startSite } from '../harness/site.js';
import { MIB } from './content.js';
import { BACKENDS, PAGE, inMib, openSoakTab } from './tab.js';

const CONFIG = { maxResponseBytes: MIB };
const FLOOD_BYTES = 256 * MIB;
const CHUNK = Buffer.alloc(MIB / 16, ' ');
/** Decoded, it would take 400 MB. */
const VAST = { width: 10_001, height: 10_000, channels: 1 };
const MAX_RESIDENT_GROWTH = 200 * MIB;
const MAX_HEAP_GROWTH = 4 * MIB;

/** Goes past the limits on response bytes, pixels and waiting requests, on each backend. */
export async function runLimits(browser, findings) {
  const vast = await sharp(Buffer.alloc(VAST.width * VAST.height), { raw: VAST })
    .toColourspace('b-w')
    .png()
    .toBuffer();
  let mostSent = 0;
  const site = await startSite(async ({ url }, response) => {
    if (url.startsWith('/api/vast/')) return response.end(vast);
    if (url.endsWith('/declared')) response.setHeader('content-length', FLOOD_BYTES);
    for (
      let sent = CHUNK.length;
      sent <= FLOOD_BYTES && !response.destroyed;
      sent += CHUNK.length
    ) {
      mostSent = Math.max(mostSent, sent);
      response.write(CHUNK);
      await delay(1);
    }
    response.end();
  }, PAGE);

  for (const backend of BACKENDS) {
    const tab = await openSoakTab(browser, site, findings, { backend, config: CONFIG, seed: 0 });
    const bound = (what, bytes, most) => {
      console.log(`${backend}, ${what}: ${inMib(bytes)}`);
      findings.expect(bytes <= most, 'memory not bounded', `${backend}, ${what}: ${inMib(bytes)}`);
    };
    const atFirst = await tab.heapBytes();

    mostSent = 0;
    for (const limit of ['bytes', 'pixels']) {
      const growth = await residentGrowth(browser, () => tab.run('limit', limit));
      bound(`process growth past the limit on ${limit}`, growth, MAX_RESIDENT_GROWTH);
    }
    bound('most sent of a body that is too large', mostSent, FLOOD_BYTES / 2);

    await tab.run('limit', 'fillQueue');
    const whenFull = await tab.heapBytes();
    console.log(`${backend}, heap of a full queue: ${inMib(whenFull - atFirst)}`);
    await tab.run('limit', 'overfillQueue');
    bound('heap growth past a full queue', (await tab.heapBytes()) - whenFull, MAX_HEAP_GROWTH);
    await tab.run('limit', 'emptyQueue');
    bound('heap left after all three', (await tab.heapBytes()) - atFirst, MAX_HEAP_GROWTH);
    await tab.close();
  }
  site.stop();
}

/** The most that the browser's memory is seen to grow during `work`. Pixels are outside the heap. */
async function residentGrowth(browser, work) {
  const before = await browser.residentBytes();
  let peak = before;
  let isOver = false;
  const working = work().finally(() => (isOver = true));
  while (!isOver) {
    await Promise.race([working, delay(50)]);
    peak = Math.max(peak, await browser.residentBytes());
  }
  return peak - before;
}
