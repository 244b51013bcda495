// The library behind Angular's real service worker.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { Generator } from '@angular/service-worker/config';
import { untilDisk } from './harness/disk.js';
import { browserFor, send, siteFor, until } from './harness/journey.js';

const WORKER = new URL(import.meta.resolve('@angular/service-worker/ngsw-worker.js'));
const group = (strategy) => ({
  name: strategy,
  urls: [`/api/${strategy}`],
  cacheConfig: { strategy, maxSize: 10, maxAge: '1h' },
});

/**
 * A tab that the worker controls. `/api/performance` and `/api/freshness` are in `dataGroups`.
 * A body names its reader.
 */
async function arrange(t, backend) {
  const manifest = await new Generator({ list: async () => [] }, '/').process({
    index: '/index.html',
    dataGroups: [group('performance'), group('freshness')],
  });
  const files = {
    '/ngsw-worker.js': await readFile(WORKER),
    '/ngsw.json': JSON.stringify(manifest),
  };
  const handle = ({ url, headers }, response) => {
    if (url === '/api/gateway') return response.writeHead(504).end();
    // Expired on arrival, so that each read needs the server.
    const caching = { 'cache-control': 'private, max-age=60', age: 120 };
    if (url.endsWith('?varies')) caching.vary = 'Authorization';
    response.writeHead(200, caching).end(JSON.stringify(`for ${headers.authorization}`));
  };
  const site = await siteFor(t, handle, { files });
  const browser = await browserFor(t);
  const tab = await browser.openTab(site.url, { backend, user: 'A', intercepts: true });
  await tab.evaluate(() => navigator.serviceWorker.register('/ngsw-worker.js').then(() => true));
  await until(() => tab.evaluate(() => !!navigator.serviceWorker.controller));
  const state = () => tab.evaluate(async () => (await fetch('/ngsw/state')).text());
  await until(async () => /Latest manifest hash: \w{40}/.test(await state()));
  return { site, tab };
}

const signOut = (tab, next) =>
  tab.evaluate((name) => {
    globalThis.harness.user.set(name);
    return globalThis.harness.cache.clear();
  }, next);

for (const backend of ['fetch', 'xhr']) {
  test(`the worker's 504 counts as no connection, and a server's does not, on ${backend}`, async (t) => {
    const { site, tab } = await arrange(t, backend);
    const online = { body: 'for A', source: 'network', stale: false };
    assert.deepEqual(await send(tab, '/api/item'), online);
    assert.deepEqual(await send(tab, '/api/gateway'), { error: 'server' });
    await untilDisk(tab, ({ paths }) => paths.includes('/api/item'));

    site.stop();
    assert.equal(await tab.evaluate(async () => (await fetch('/api/other')).status), 504);
    assert.deepEqual(await send(tab, '/api/item'), { ...online, source: 'memory', stale: true });
    assert.deepEqual(await send(tab, '/api/other'), { error: 'network' });
    // Code that was written for the worker looks for its 504.
    const status = await tab.evaluate(
      () =>
        new Promise((resolve) =>
          globalThis.harness.http.get('/api/other').subscribe({ error: (e) => resolve(e.status) }),
        ),
    );
    assert.equal(status, 504);
  });
}

test("dataGroups give a former user's response to the next, as docs/reference/differences.md says", async (t) => {
  const { site, tab } = await arrange(t, 'fetch');
  const read = async (...names) => {
    const results = [];
    for (const name of names) results.push(await send(tab, `/api/${name}`));
    return results.map(({ body, error }) => body ?? error);
  };
  await read('item', 'performance', 'performance?varies', 'freshness');

  await signOut(tab, 'B');
  assert.deepEqual(await read('performance', 'performance?varies'), ['for A', 'for A']);
  assert.deepEqual(await read('item', 'freshness'), ['for B', 'for B']);

  await signOut(tab, 'C');
  site.stop();
  assert.deepEqual(await read('item', 'freshness'), ['network', 'for B']);
});
