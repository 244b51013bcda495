// Chromium with no debugger attached: one would inflate the cost of every fetch.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHROMIUM_FLAGS, findBrowser } from '../tools/browsers.js';
import { trustFlag } from '../tools/shaped-link.js';

const STEP_LIMIT_MS = 300_000;
const FLAGS = [
  ...CHROMIUM_FLAGS,
  '--headless',
  '--window-size=1280,900',
  trustFlag(),
  '--enable-precise-memory-info',
  '--js-flags=--expose-gc',
];

/** Gives `work` a browser on a new profile. Each `step` is a fresh page load. */
export async function withBrowser(server, work) {
  const profile = mkdtempSync(join(tmpdir(), 'simple-net-bench-'));
  let child;
  let navigate;

  async function quit() {
    // Its helper processes share its stderr, so `close` waits for them too.
    if (child?.kill()) await once(child, 'close');
    child = undefined;
  }

  async function step(name, params = {}, origin = server.http1) {
    const url = `${origin}/?${new URLSearchParams({ step: name, params: JSON.stringify(params) })}`;
    server.count = 0;
    if (child) navigate(url);
    else
      child = spawn(findBrowser('chromium'), [...FLAGS, `--user-data-dir=${profile}`, url], {
        stdio: ['ignore', 'ignore', 'pipe'],
      });
    child.stderr.resume();
    const [{ result, error }, next] = await once(server, 'result', {
      signal: AbortSignal.timeout(STEP_LIMIT_MS),
    });
    navigate = next;
    if (error) throw new Error(`${name} failed in the page: ${error}`);
    return result;
  }

  // A benchmark that stops must not leave its browser behind.
  const kill = () => child?.kill();
  process.once('exit', kill);
  server.processBytes = () => (child ? memoryOfTree(child.pid) : 0);
  try {
    return await work({ step, quit });
  } finally {
    await quit();
    process.off('exit', kill);
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

/** The proportional set size of a process and its descendants. Linux only. */
function memoryOfTree(pid) {
  if (!existsSync('/proc')) return NaN;
  try {
    const own = 1024 * /^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1];
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    return children.reduce((sum, child) => sum + memoryOfTree(child), own);
  } catch {
    // It ended meanwhile.
    return 0;
  }
}
