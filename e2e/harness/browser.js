import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, findBrowser } from '../../tools/browsers.js';

// A signal does not reach the browser's process group, and would skip the `exit` handlers.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

/**
 * Starts Chromium on a profile folder. It runs in a process group of its own, so that `kill` ends
 * all of it at once, as a crash would. `errors` lists what was uncaught in any tab.
 */
export async function startBrowser(profile) {
  const flags = ['--headless', '--remote-debugging-port=0', `--user-data-dir=${profile}`];
  const child = spawn(findBrowser('chromium'), [...CHROMIUM_FLAGS, ...flags, 'about:blank'], {
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  const killGroup = () => {
    if (child.exitCode === null && !child.signalCode) process.kill(-child.pid, 'SIGKILL');
  };
  process.once('exit', killGroup);
  exited.then(() => process.off('exit', killGroup));

  const browser = await chromium.connectOverCDP(await debuggerAddress(child.stderr));
  const [context] = browser.contexts();
  const errors = [];
  context.on('weberror', (event) => errors.push(event.error().message));

  return {
    errors,
    /** Opens the harness page. Without `options` (see page.js), the library is not started. */
    async openTab(url, options) {
      const tab = await context.newPage();
      await tab.goto(url);
      if (options) await tab.evaluate((given) => globalThis.startHarness(given), options);
      return tab;
    },
    /** The resident memory of all its processes. */
    async residentBytes() {
      const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pgid=', '-o', 'rss=']);
      const rows = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
      return rows.reduce((sum, [group, kib]) => (group === child.pid ? sum + kib * 1024 : sum), 0);
    },
    async kill() {
      killGroup();
      await exited;
    },
  };
}

async function debuggerAddress(output) {
  const lines = [];
  for await (const line of createInterface(output)) {
    const address = /ws:\/\/\S+/.exec(line)?.[0];
    lines.push(line);
    if (!address) continue;
    setImmediate(() => output.resume());
    return address;
  }
  throw new Error(`Chromium did not start:\n${lines.join('\n')}`);
}
