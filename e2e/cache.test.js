import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { startBrowser } from './harness/browser.js';
import { readDisk, untilDisk } from './harness/disk.js';
import { send, until } from './harness/journey.js';
import { startSite } from './harness/site.js';

const PADDING = 50_000;
const STORED_ONLY = { cache: { mode: 'cache-only' } };

/**
 * A site and a browser with an empty profile. A body names its path, its reader and how many writes
 * the server has had. Those under `/api/large/` are padded. `/api/crash` kills the browser, and a
 * PATCH is applied but never answered.
 */
async function arrange(t) {
  const profile = await mkdtemp(join(tmpdir(), 'simple-net-profile-'));
  let browser = await startBrowser(profile);
  let writes = 0;
  let onCrash;
  const crashed = new Promise((resolve) => (onCrash = resolve));
  let onPatch;
  const patched = new Promise((resolve) => (onPatch = resolve));
  const site = await startSite(({ method, url, headers }, response) => {
    if (url === '/api/crash') return onCrash(browser.kill());
    if (method !== 'GET') writes++;
    if (method === 'PATCH') return onPatch();
    const body = `${url} for ${headers.authorization} after ${writes}`;
    response.writeHead(200, { 'cache-control': 'private, max-age=3600' });
    response.end(JSON.stringify(url.startsWith('/api/large/') ? body.padEnd(PADDING, '.') : body));
  });
  t.after(async () => {
    await browser.kill();
    site.stop();
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
    assert.deepEqual(browser.errors, []);
  });
  return {
    site,
    crashed,
    patched,
    open: (options) => browser.openTab(site.url, { user: 'A', ...options }),
    openIdle: () => browser.openTab(site.url),
    restart: async () => (browser = await startBrowser(profile)),
  };
}

const untilMemoryIsEmpty = (tab) =>
  tab.waitForFunction(() => !globalThis.harness.cache.usage().memoryBytes, null, { polling: 20 });

const untilStored = (tab, path) => untilDisk(tab, ({ paths }) => paths.includes(path));

function assertWhole({ bytes }, budget) {
  assert.deepEqual([bytes.records, bytes.ledger], [bytes.totals, bytes.totals]);
  assert.ok(bytes.totals <= budget, `${bytes.totals} bytes are stored`);
}

for (const backend of ['fetch', 'xhr']) {
  test(`a second tab shares the disk and sees a write, on ${backend}`, async (t) => {
    const { open } = await arrange(t);
    const [first, second] = [await open({ backend }), await open({ backend })];
    await send(first, '/api/item');
    await untilStored(first, '/api/item');
    assert.equal((await send(second, '/api/item', STORED_ONLY)).source, 'disk');

    await send(first, '/api/item', { method: 'PUT' });
    await until(async () => (await send(second, '/api/item', STORED_ONLY)).error === 'cache-miss');
    assert.deepEqual(await send(second, '/api/item'), {
      body: '/api/item for A after 1',
      source: 'network',
      stale: false,
    });
  });

  test(`a write whose page is left before the answer is seen by the next page, on ${backend}`, async (t) => {
    const { open, patched } = await arrange(t);
    const leaving = await open({ backend });
    await send(leaving, '/api/item');
    await untilStored(leaving, '/api/item');
    await leaving.evaluate(
      () => void globalThis.harness.send({ url: '/api/item', method: 'PATCH' }),
    );
    await patched;
    await leaving.reload();

    const { body } = await send(await open({ backend }), '/api/item');
    assert.equal(body, '/api/item for A after 1');
  });

  test(`with the server gone, a new page serves its own user's copy, on ${backend}`, async (t) => {
    const { site, open } = await arrange(t);
    const online = await open({ backend });
    await send(online, '/api/item');
    await untilStored(online, '/api/item');
    await online.close();
    site.stop();

    const offline = await open({ backend });
    await offline.clock.setFixedTime(Date.now() + 2 * 3600_000);
    assert.deepEqual(await send(offline, '/api/item'), {
      body: '/api/item for A after 0',
      source: 'disk',
      stale: true,
    });
    await offline.evaluate(() => globalThis.harness.user.set('B'));
    assert.deepEqual(await send(offline, '/api/item'), { error: 'network' });
  });
}

test('signing out in one tab empties the other and the disk', async (t) => {
  const { open } = await arrange(t);
  const [first, second] = [await open(), await open()];
  await send(second, '/api/item');
  await untilStored(second, '/api/item');

  await first.evaluate(() => globalThis.harness.cache.clear());
  await untilMemoryIsEmpty(second);
  assert.deepEqual(await send(second, '/api/item', STORED_ONLY), { error: 'cache-miss' });
  await untilDisk(second, ({ paths, bytes }) => !paths.length && !bytes.totals);
});

test('an invalidation holds although its tab closes before the disk hears of it', async (t) => {
  const { open, openIdle } = await arrange(t);
  const closing = await open();
  await send(closing, '/api/item');
  await untilStored(closing, '/api/item');

  // A transaction that stays open keeps the invalidation from starting.
  const blocker = await openIdle();
  await blocker.evaluate(async () => {
    const opening = indexedDB.open('simple-net');
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const store = opening.result.transaction('totals', 'readwrite').objectStore('totals');
    const spin = () => (store.get(0).onsuccess = spin);
    spin();
  });
  await send(closing, '/api/item', { method: 'PUT' });
  await closing.close();
  await blocker.close();
  assert.deepEqual((await readDisk(await openIdle())).paths, ['/api/item']);

  assert.equal((await send(await open(), '/api/item')).body, '/api/item for A after 1');
});

test('two tabs that write at once stay within one budget', async (t) => {
  const { open } = await arrange(t);
  const diskBytes = 20 * PADDING;
  const options = { config: { cache: { diskBytes } } };
  const tabs = [await open(options), await open(options)];
  for (let round = 0; round < 6; round++) {
    const pathsOf = (index) => [...'abcdefgh'].map((name) => `/api/large/${round}${name}${index}`);
    await Promise.all(tabs.flatMap((tab, index) => pathsOf(index).map((url) => send(tab, url))));
    await untilDisk(tabs[0], (disk) => {
      assertWhole(disk, diskBytes);
      return [0, 1].flatMap(pathsOf).every((path) => disk.paths.includes(path));
    });
  }
});

test('a browser that is killed in the middle of a write leaves a whole cache', async (t) => {
  const { open, restart, crashed } = await arrange(t);
  const diskBytes = 12 * PADDING;
  const options = { config: { cache: { diskBytes } } };
  const doomed = await open(options);
  const kept = [...'0123456789'].map((name) => `/api/large/${name}`);
  await Promise.all(kept.map((url) => send(doomed, url)));
  await untilDisk(doomed, ({ paths }) => paths.length === kept.length);

  // The record is written, and its ledger line is not yet. The page waits there for its end.
  await doomed.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (...args) {
      if (this.name === 'ledger') {
        const request = new XMLHttpRequest();
        request.open('GET', '/api/crash', false);
        request.send();
      }
      return put.apply(this, args);
    };
  });
  send(doomed, '/api/large/torn').catch(() => undefined);
  await crashed;

  await restart();
  const tab = await open(options);
  const disk = await readDisk(tab);
  assert.deepEqual(disk.paths.sort(), kept);
  assertWhole(disk, diskBytes);
  for (const url of kept) {
    const body = `${url} for A after 0`.padEnd(PADDING, '.');
    assert.deepEqual(await send(tab, url, STORED_ONLY), { body, source: 'disk', stale: false });
  }
  assert.equal((await send(tab, '/api/large/torn')).source, 'network');
  assertWhole(await untilStored(tab, '/api/large/torn'), diskBytes);
});
