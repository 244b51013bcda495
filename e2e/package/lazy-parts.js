import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { libraryBytes, readBuild } from '../../tools/build-stats.js';
import { run } from './installing.js';
import { startDevServer } from './dev-server.js';
import { POSTS, startSite } from './site.js';
import { openTab } from './tab.js';

/** The files that an app's root may hold, or that no app ships. Any other is a lazy part. */
const NOT_LAZY = /^simple-net(-core|-core-api|-devtools|-testing)?\.mjs$/;

/** Tests the app in app/src/lazy, built for production and under `ng serve`. */
export async function testLazyParts(t, { browser, app }) {
  await run(app, 'ng', 'build', 'lazy');
  const output = join(app, 'dist/lazy');

  await t.test('no lazy part is in the initial chunks', () => {
    const { initial, lazy } = readBuild(output);
    const parts = readdirSync(join(app, 'node_modules/simple-net/dist/simple-net/fesm2022')).filter(
      (file) => file.endsWith('.mjs') && !NOT_LAZY.test(file),
    );
    assert.ok(parts.includes('simple-net-images.mjs'), parts.join());
    assert.ok(libraryBytes(initial)['simple-net-core.mjs'] > 10_000);
    assert.deepEqual(
      parts.filter((part) => part in libraryBytes(initial)),
      [],
    );
    assert.deepEqual(
      parts.filter((part) => !(part in libraryBytes(lazy))),
      [],
      'Use each part in a lazy route of e2e/package/app/src/lazy.',
    );
  });

  await t.test('the lazy routes share the root’s queue', async (t) => {
    const site = await startSite(join(output, 'browser'));
    t.after(site.close);
    await visit(await openTab(t, browser), site, site.url);
  });

  await t.test('so they do under ng serve, and so do the devtools', async (t) => {
    const site = await startSite(join(output, 'browser'));
    t.after(site.close);
    // Before the tab, whose own clean-up fails on a page error and would leave the server running.
    const url = await startDevServer(t, app, 'lazy', site.url);
    const page = await openTab(t, browser);
    const scripts = [];
    page.on('request', (request) => scripts.push(new URL(request.url()).pathname));
    await visit(page, site, url);
    assert.match(scripts.join('\n'), /vite\/deps\/simple-net\.js$/m, 'It is not prebundled.');

    await page.getByRole('button', { name: /simple-net/ }).click();
    for (const path of ['/api/title', '/api/posts', '/pictures/author'])
      await page.getByText(path).first().waitFor();
  });
}

/** Uses each part. A second copy of a service would send requests that the root does not count. */
async function visit(page, { requests }, url) {
  await page.goto(url);
  await page.waitForSelector('h1:text-is("title")');
  await page.click('a:text("Feed")');
  await page.waitForFunction(
    (count) => document.querySelectorAll('img[data-state=loaded]').length === count,
    POSTS.length,
  );
  const prefetched = page.waitForResponse('**/api/note');
  await page.focus('a:text("Read on")');
  await prefetched;
  await page.keyboard.press('Enter');
  await page.waitForSelector('#author[data-state=loaded]');
  await page.waitForSelector('#note:text-is("note")');
  await page.click('button:text("Save")');
  await page.waitForSelector('#note:text-is("saved")');

  const expected = [
    ...['note', 'note', 'note', 'posts', 'title'].map((name) => `/api/${name}`),
    ...[1, 2, 'author'].map((name) => `/pictures/${name}`),
  ];
  assert.deepEqual(requests.browser.toSorted(), expected);
  assert.equal(await page.textContent('#sent'), `${expected.length}`);
}
