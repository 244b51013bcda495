// Installs the package into new apps outside the checkout, and builds and runs them.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { after, describe, test } from 'node:test';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, findBrowser } from '../../tools/browsers.js';
import { testAdopting } from './adopting.js';
import { ROOT, commit, createApp, pack, readJson, run } from './installing.js';
import { testLazyParts } from './lazy-parts.js';
import { testRendering } from './rendering.js';
import { POSTS, startSite } from './site.js';
import { openTab } from './tab.js';

const folder = mkdtempSync(join(tmpdir(), 'simple-net-'));
const tarball = pack(folder);
const browser = await chromium.launch({
  executablePath: findBrowser('chromium'),
  args: CHROMIUM_FLAGS,
});

after(async () => {
  await browser.close();
  if (process.env.KEEP_APPS) console.log(`The apps are in ${folder}.`);
  else rmSync(folder, { recursive: true });
});

const BUILDS = {
  zoneless: 'zoneless, in development mode',
  zone: 'with zone.js, in production mode',
};

const MAJORS = [
  { major: 21, kind: 'a git URL', source: () => commit(folder), builds: ['zoneless', 'zone'] },
  {
    major: 22,
    kind: 'the tarball',
    source: async () => `file:${await tarball}`,
    builds: ['zoneless'],
  },
];

// Side by side, since installing and building each keep only one core busy most of the time.
describe('the package', { concurrency: true }, () => {
  test('passes publint and attw', async () => {
    await run(ROOT, 'publint', 'run', await tarball, '--strict');
    await run(ROOT, 'attw', await tarball, '--profile', 'esm-only');
  });

  test('says what the library’s package.json says', async () => {
    await tarball;
    const root = readJson(ROOT, 'package.json');
    const library = readJson(ROOT, 'projects/simple-net/package.json');
    library.schematics = library.schematics.replace('./', './dist/simple-net/');
    for (const field of new Set([...Object.keys(library), 'dependencies', 'peerDependencies']))
      assert.deepEqual(root[field], library[field], field);
    const built = JSON.stringify(readJson(ROOT, 'dist/simple-net/package.json').exports);
    assert.deepEqual(
      root.exports,
      JSON.parse(built.replace(/\.\/(?=types|fesm)/g, './dist/simple-net/')),
    );
  });

  for (const angular of MAJORS)
    test(`Angular ${angular.major}, from ${angular.kind}`, { concurrency: 1 }, (t) =>
      testApps(t, angular),
    );
});

async function testApps(t, { major, source, builds }) {
  const app = join(folder, `${major}`);
  const node = await createApp(app, major, await source());
  assert.match(
    readJson(app, 'node_modules/@angular/core/package.json').version,
    RegExp(`^${major}\\.`),
  );

  await t.test('the README’s example builds and runs', async (t) => {
    await run(app, 'ng', 'build', 'example');
    const site = await startSite(join(app, 'dist/example/browser'));
    t.after(site.close);
    const page = await openTab(t, browser);
    await page.goto(site.url);
    await page.waitForFunction(
      (count) => document.querySelectorAll('img[data-state=loaded]').length === count,
      POSTS.length,
    );
    assert.deepEqual(
      await page.locator('h2').allTextContents(),
      POSTS.map(({ title }) => title),
    );
    const widths = await page.$$eval('img', (images) =>
      Promise.all(images.map((image) => image.decode().then(() => image.naturalWidth))),
    );
    assert.deepEqual(widths, [320, 320]);
  });

  await t.test('the specs of docs/testing.md pass in Vitest and jsdom', async () => {
    assert.match(await run(app, 'ng', 'test', 'example'), /Tests +[1-9]\d* passed/);
  });

  await t.test('ng add', (t) => testAdopting(t, { browser, app, major }));

  await t.test('lazy routes', (t) => testLazyParts(t, { browser, app }));

  for (const configuration of builds) {
    await t.test(`server rendering, ${BUILDS[configuration]}`, async (t) => {
      await run(app, 'ng', 'build', 'rendered', '--configuration', configuration);
      const output = join(app, 'dist', configuration);
      return testRendering(t, { browser, node, major, output });
    });
  }
}

// So what holds for one source holds for the other, on both majors.
test('the git URL and the tarball install the same files', () => {
  const [fromGit, fromTarball] = ['21', '22'].map((major) => {
    const installed = join(folder, major, 'node_modules/simple-net');
    const files = readdirSync(installed, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name));
    return new Map(files.map((file) => [relative(installed, file), readFileSync(file)]));
  });
  assert.deepEqual([...fromGit.keys()].sort(), [...fromTarball.keys()].sort());
  for (const [file, bytes] of fromGit) assert.ok(bytes.equals(fromTarball.get(file)), file);
});
