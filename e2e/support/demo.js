import assert from 'node:assert/strict';
import { after, before } from 'node:test';
import { chromium } from 'playwright-core';
import { startServer } from '../../projects/demo/server/server.js';
import { CHROMIUM_FLAGS, findBrowser } from '../../tools/browsers.js';

let browser;

before(async () => {
  browser = await chromium.launch({
    executablePath: findBrowser('chromium'),
    args: CHROMIUM_FLAGS,
  });
});
after(() => browser?.close());

/**
 * Gives a test its own server and an empty browser profile, and fails it on an uncaught error in
 * any tab. `requests` lists what reached the server, as "METHOD /path", and `unanswered` holds
 * those that are still open.
 */
export async function startDemo(t, contextOptions = {}) {
  const { server, conditions, chat, url } = await startServer({ feedMaxAge: 3600, chatterMs: 0 });
  conditions.change({ latency: 0 });
  const requests = [];
  const unanswered = new Set();
  server.on('request', (request, response) => {
    requests.push(`${request.method} ${request.url}`);
    unanswered.add(request);
    response.on('close', () => unanswered.delete(request));
  });

  const context = await browser.newContext({
    baseURL: url,
    viewport: { width: 1280, height: 800 },
    ...contextOptions,
  });
  const errors = [];
  context.on('weberror', (event) => errors.push(event.error().message));
  t.after(async () => {
    await context.close();
    server.close();
    server.closeAllConnections();
    assert.deepEqual(errors, []);
  });

  async function open(path) {
    const page = await context.newPage();
    await page.goto(path);
    return page;
  }
  return { open, context, conditions, chat, requests, unanswered };
}
