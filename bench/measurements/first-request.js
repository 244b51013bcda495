// How long an app takes to send its first request. With RELEASE=<git revision>, that one runs too.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, findBrowser } from '../../tools/browsers.js';
import { buildApp, checkOutLibrary } from '../build.js';
import { OURS, RUNS, mapValues, median } from './sampling.js';

const PLAIN = 'HttpClient';
const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><app-root></app-root><script type="module" src="/main.js"></script>';
const CPU_SLOWDOWN = 4;
const RENDER_MS = 200;

export async function firstRequest() {
  return timeFirstRequests(buildContenders());
}

/** The folder of each contender's app. */
function buildContenders() {
  const build = (name, main, library) =>
    buildApp(`first-request/${name}`, `bench/page/first-request/${main}.ts`, library);
  const { RELEASE } = process.env;
  return {
    [OURS]: build('ours', 'ours'),
    ...(RELEASE && { [`release ${RELEASE}`]: build('release', 'ours', checkOutLibrary(RELEASE)) }),
    [PLAIN]: build('plain', 'plain'),
  };
}

async function timeFirstRequests(folders) {
  // Only a profile on disk has its databases on disk. Throttling needs the debugger.
  const profile = mkdtempSync(join(tmpdir(), 'simple-net-bench-'));
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: findBrowser('chromium'),
    args: CHROMIUM_FLAGS,
  });
  const samples = mapValues(folders, () => []);
  try {
    // One round warms the browser up.
    for (let run = -1; run < 5 * RUNS; run++) {
      for (const [name, folder] of Object.entries(folders)) {
        const times = await visitTwice(context, folder);
        if (run >= 0) samples[name].push(times);
      }
    }
  } finally {
    await context.close();
    rmSync(profile, { recursive: true, force: true });
  }
  return Object.entries({
    first: `First visit, ${CPU_SLOWDOWN}× CPU throttling: from the script's request to the first API request`,
    reload: `The same for a miss after a reload, before a render of ${RENDER_MS} ms`,
  }).map(([field, title]) => ({
    title,
    unit: 'ms',
    values: mapValues(samples, (times) => median(times.map((one) => one[field]))),
    against: PLAIN,
  }));
}

/** On a new port, and so with storage of its own. The server takes the times. */
async function visitTwice(context, folder) {
  const script = readFileSync(`${folder}/browser/main.js`);
  const arrivals = {};
  const server = createServer((request, response) => {
    const [path] = request.url.split('?');
    arrivals[path] = performance.now();
    const send = (type, body) => response.writeHead(200, { 'content-type': type }).end(body);
    if (path === '/') send('text/html', PAGE);
    else if (path === '/main.js') send('text/javascript', script);
    else send('application/json', '"answered"');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await context.newPage();
  const load = async (path, renderMs) => {
    // Polling starts only then, as it would slow the page down.
    const answered = page.waitForResponse((response) => response.url().endsWith(path));
    await page.goto(`http://127.0.0.1:${server.address().port}/?path=${path}&renderMs=${renderMs}`);
    await answered;
    await page.getByText('answered').waitFor();
    return arrivals[path] - arrivals['/main.js'];
  };
  try {
    const session = await context.newCDPSession(page);
    await session.send('Emulation.setCPUThrottlingRate', { rate: CPU_SLOWDOWN });
    const first = await load('/api/first', 0);
    // Time for the first answer to be stored.
    await page.waitForTimeout(300);
    return { first, reload: await load('/api/second', RENDER_MS) };
  } finally {
    await page.close();
    server.close().closeAllConnections();
  }
}
