import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { libraryBytes, readBuild } from '../../tools/build-stats.js';
import { fillIn } from '../adopting/fill-in.js';
import { testJourney } from '../adopting/journey.js';
import { run } from './installing.js';

/** Runs `ng add` on the app of e2e/adopting, does what the guide says, and builds for production. */
export async function testAdopting(t, { browser, app, major }) {
  const folder = join(app, 'src/adopted/app');
  const ngAdd = async () => {
    await run(app, 'ng', 'add', 'simple-net', '--project', 'adopted', '--skip-confirmation');
    return readFileSync(join(folder, 'app.config.ts'), 'utf8');
  };
  const config = await ngAdd();
  assert.match(config, /tokenInterceptor,\s+simpleNetInterceptor,?\s*\]/);
  assert.equal(config.includes('withFetch()'), major === 21);
  assert.equal(await ngAdd(), config);

  const withDevtools =
    "import { provideSimpleNetDevtools } from 'simple-net/devtools';\n" +
    config.replace('providers: [', '$&provideSimpleNetDevtools(),');
  for (const [name, code] of Object.entries(fillIn(withDevtools)))
    writeFileSync(join(folder, name), code);
  await run(app, 'ng', 'build', 'adopted');
  const output = join(app, 'dist/adopted');

  await t.test('the build holds nothing of the schematic, the devtools or an unused part', () => {
    const { initial, lazy } = readBuild(output);
    const { 'simple-net-core.mjs': core, ...others } = libraryBytes([...initial, ...lazy]);
    assert.ok(core > 10_000);
    // All that is left is the function that the app calls, which returns no providers.
    assert.deepEqual(Object.keys(others), ['simple-net-devtools.mjs']);
    assert.ok(others['simple-net-devtools.mjs'] < 50, JSON.stringify(others));
  });

  await testJourney(t, browser, readFileSync(join(output, 'browser/main.js')));
}
