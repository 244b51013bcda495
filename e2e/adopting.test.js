// The packaging check runs the same journey on the installed package, with the real `ng add`.
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, findBrowser } from '../tools/browsers.js';
import { runNgAdd, workspaceOf } from '../tools/run-ng-add.js';
import { fillIn, withOldRule } from './adopting/fill-in.js';
import { testJourney, testOldRule } from './adopting/journey.js';
import { bundlePage } from './harness/bundle.js';

const SOURCE = join(import.meta.dirname, 'adopting/app');
const CONFIG = 'src/app/app.config.ts';

async function buildAdoptedApp(name, change = (code) => code) {
  const copy = join(import.meta.dirname, '../tmp/adopting', name);
  const sources = readdirSync(SOURCE, { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => [`src/${path}`, readFileSync(join(SOURCE, path), 'utf8')]);
  const { files } = await runNgAdd({ ...workspaceOf('21'), ...Object.fromEntries(sources) });
  files[CONFIG] = change(fillIn(files[CONFIG])['app.config.ts']);
  files['src/page.js'] = "import '@angular/compiler';\nimport './main';";

  rmSync(copy, { recursive: true, force: true });
  for (const [path, code] of Object.entries(files)) {
    mkdirSync(dirname(join(copy, path)), { recursive: true });
    writeFileSync(join(copy, path), code);
  }
  return bundlePage(pathToFileURL(join(copy, 'src/page.js')));
}

test('an app of plain HttpClient services, after `ng add` and one rule', async (t) => {
  const browser = await chromium.launch({
    executablePath: findBrowser('chromium'),
    args: CHROMIUM_FLAGS,
  });
  t.after(() => browser.close());
  await testJourney(t, browser, await buildAdoptedApp('auto'));
  await testOldRule(t, browser, await buildAdoptedApp('old-rule', withOldRule));
});
