import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findBrowser } from '../../tools/browsers.js';
import { startWebKit } from '../../tools/webkit.js';
import { browserFor } from '../harness/journey.js';

/** Without names to look up, Firefox stays off the internet. */
const FIREFOX_PREFERENCES = 'user_pref("network.dns.disabled", true);';

/** Each opens a URL in a browser with an empty profile, which ends with test `t`. */
export const ENGINES = {
  async chromium(t, url) {
    const tab = await (await browserFor(t)).openTab('about:blank');
    await tab.goto(url, { waitUntil: 'commit' });
  },
  async firefox(t, url) {
    const profile = await mkdtemp(join(tmpdir(), 'simple-net-firefox-'));
    await writeFile(join(profile, 'user.js'), FIREFOX_PREFERENCES);
    const flags = ['--headless', '--no-remote', '--profile', profile];
    const child = spawn(findBrowser('firefox'), [...flags, url], { stdio: 'ignore' });
    const exited = once(child, 'exit');
    t.after(async () => {
      child.kill();
      await exited;
      await rm(profile, { recursive: true, force: true, maxRetries: 10 });
    });
  },
  async webkit(t, url) {
    t.after(startWebKit(url, assert.fail).stop);
  },
};
