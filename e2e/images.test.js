// What a Karma spec cannot do to its page: a Content Security Policy, printing, a real zoom and a
// service worker.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chromium } from 'playwright-core';
import sharp from 'sharp';
import { CHROMIUM_FLAGS, findBrowser } from '../tools/browsers.js';
import { startSite } from './harness/site.js';
import { startDemo } from './support/demo.js';
import { picturesSettled } from './support/demo-page.js';

/** Opens the photo wall under a policy, and describes the pictures that it comes to show. */
async function wallUnder(t, policy) {
  const { open, context } = await startDemo(t, { viewport: { width: 1280, height: 400 } });
  await context.route('**/wall', async (route) => {
    const response = await route.fetch();
    const headers = { ...response.headers(), 'content-security-policy': policy };
    await route.fulfill({ response, headers });
  });
  const page = await open('/wall');
  await picturesSettled(page);
  assert.equal(await page.locator('main img[data-state="error"]').count(), 0);
  const shown = await page.locator('main img[data-state="loaded"]').evaluateAll((images) =>
    images.map(({ src, naturalWidth }) => {
      const scheme = new URL(src).protocol;
      return `${scheme} ${naturalWidth > 480 ? 'whole' : naturalWidth ? 'scaled' : 'broken'}`;
    }),
  );
  return [...new Set(shown)];
}

test("pictures show under img-src 'self', from their own URLs", async (t) => {
  assert.deepEqual(await wallUnder(t, "img-src 'self'"), ['http: whole']);
});

test('pictures are scaled when img-src allows blob:', async (t) => {
  const policy = "img-src 'self' blob:";
  assert.deepEqual(await wallUnder(t, policy), ['blob: scaled']);
});

for (const policy of ["worker-src 'none'", "require-trusted-types-for 'script'"]) {
  test(`pictures are scaled without a worker under ${policy}`, async (t) => {
    assert.deepEqual(await wallUnder(t, policy), ['blob: scaled']);
  });
}

/** Like Angular's, it answers a fetch that fails with a bare 504. */
const SERVICE_WORKER = `
  onactivate = (event) => event.waitUntil(clients.claim());
  onfetch = (event) =>
    event.respondWith(fetch(event.request).catch(() => new Response(null, { status: 504 })));`;

/** `/api/<width>` is a picture of that width. No answer has CORS headers. */
async function startPictureSite(t) {
  const site = await startSite(
    async (request, response) => {
      const width = +request.url.split('/').at(-1);
      if (!width) {
        const headers = { 'content-type': 'text/javascript', 'service-worker-allowed': '/' };
        return response.writeHead(200, headers).end(SERVICE_WORKER);
      }
      const create = { width, height: Math.round((width * 4) / 3), channels: 3, background: 'red' };
      const body = await sharp({ create }).jpeg().toBuffer();
      response.writeHead(200, { 'content-type': 'image/jpeg' }).end(body);
    },
    new URL('harness/images-page.js', import.meta.url),
  );
  t.after(() => site.stop());
  return site;
}

async function openList(t) {
  const site = await startPictureSite(t);
  const executablePath = findBrowser('chromium');
  const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(site.url);
  const show = async (urls, options = {}) => {
    await page.evaluate((given) => globalThis.startHarness(given), options);
    await page.evaluate((given) => globalThis.showPictures(given), urls);
    await page.locator('img:not([data-state="loading"])').first().waitFor();
  };
  return { page, show };
}

test('printing a list without scrolling prints all its pictures', async (t) => {
  const { page, show } = await openList(t);
  await show(Array.from({ length: 30 }, (_, n) => `/api/${100 + n}`));
  assert.ok((await page.locator('img[data-state="loaded"]').count()) < 15);
  const pdf = (await page.pdf()).toString('latin1');
  assert.equal(pdf.match(/\/Subtype \/Image/g).length, 30);
});

test('a page looks no more than 2500 px ahead, however slow its pictures are', async (t) => {
  const { page, show } = await openList(t);
  await page.setViewportSize({ width: 800, height: 720 });
  const asked = [];
  await page.evaluate(() => {
    const now = performance.now.bind(performance);
    globalThis.skippedMs = 0;
    performance.now = () => now() + globalThis.skippedMs;
  });
  await page.route('**/api/*', async (route) => {
    asked.push(route.request().url().split('/').at(-1) - 100);
    await page.evaluate(() => (globalThis.skippedMs += 6000));
    await route.continue();
  });
  await show(Array.from({ length: 20 }, (_, n) => `/api/${100 + n}`));
  // Row 8 starts 2488 px below the view, and row 9 400 px further.
  await page.locator('img:nth-of-type(9)[data-state="loaded"]').waitFor({ state: 'attached' });
  await page.waitForFunction(() => !globalThis.harness.queue.stats().running);
  assert.equal(Math.max(...asked), 8);
});

test('a sharper copy follows a new pixel ratio, and then a pinch', async (t) => {
  const { page, show } = await openList(t);
  const devtools = await page.context().newCDPSession(page);
  const hasCopyOf = (pixels) => page.locator(`img[srcset$=" ${pixels}w"]`).waitFor();
  await show(['/api/2400']);
  await hasCopyOf(336);
  // Chromium's emulation tells the page of a new ratio only if the window's size changes with it.
  const screen = { width: 1200, height: 720, mobile: false, deviceScaleFactor: 2 };
  await devtools.send('Emulation.setDeviceMetricsOverride', screen);
  await hasCopyOf(672);
  await devtools.send('Emulation.setPageScaleFactor', { pageScaleFactor: 2 });
  await hasCopyOf(1344);
  const { width, height } = await page.locator('img').evaluate((image) => ({
    width: image.naturalWidth,
    height: image.naturalHeight,
  }));
  assert.deepEqual([width, height], [2400, 3200]);
});

test('a picture without CORS shows behind a service worker', async (t) => {
  const { page, show } = await openList(t);
  const other = await startPictureSite(t);
  await page.evaluate(() => navigator.serviceWorker.register('/api/worker.js', { scope: '/' }));
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await show([`${other.url}api/60`]);
  assert.equal(await page.locator('img').getAttribute('src'), `${other.url}api/60`);
});

for (const backend of ['fetch', 'xhr']) {
  test(`a user's pictures show under a connect-src without 'self', on ${backend}`, async (t) => {
    const { page, show } = await openList(t);
    await page.evaluate(() => {
      const policy = { httpEquiv: 'Content-Security-Policy', content: "connect-src 'none'" };
      document.head.append(Object.assign(document.createElement('meta'), policy));
    });
    await show(['/api/60'], { backend, user: 'ann' });
    assert.equal(await page.locator('img').getAttribute('src'), `${page.url()}api/60`);
  });
}
