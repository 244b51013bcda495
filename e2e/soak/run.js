// `npm run soak`. docs/reference/soak.md describes it.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startBrowser } from '../harness/browser.js';
import { Findings } from './findings.js';
import { runLimits } from './limits.js';
import { runMixedLoad } from './mixed-load.js';
import { runOutbox } from './outbox/run-outbox.js';
import { runSlowLink } from './slow-link.js';

const OPTIONS = {
  seed: { initial: 1, least: 0 },
  count: { initial: 50_000, least: 2000 },
  minutes: { initial: 20, least: 1 },
};
/** For the last callers, the slow link, the limits and the outbox, after which a browser that hangs is given up on. */
const GRACE_MS = 5 * 60_000;

const { seed, count, minutes } = readOptions();
const startTime = Date.now();
const deadline = startTime + minutes * 60_000;
// Exiting also ends the browser.
process.once('SIGINT', () => process.exit(130));
process.once('SIGTERM', () => process.exit(143));
setTimeout(() => quit('The browser has hung.'), minutes * 60_000 + GRACE_MS).unref();

console.log(`Soak with seed ${seed}: ${count} callers, for at most ${minutes} min`);
const share = Math.min(count / OPTIONS.count.initial, 1);
const findings = new Findings();
const profile = await mkdtemp(join(tmpdir(), 'simple-net-profile-'));
const browser = await startBrowser(profile);
try {
  await runMixedLoad(browser, findings, { seed, count, deadline });
  await runSlowLink(browser, findings, share);
  await runLimits(browser, findings);
} finally {
  await browser.kill();
  await rm(profile, { recursive: true, force: true, maxRetries: 10 });
}
for (const message of browser.errors) findings.fail('uncaught error or rejection', message);
await runOutbox(findings, { seed, share, deadline });
report();

function readOptions() {
  const options = Object.fromEntries(
    Object.keys(OPTIONS).map((name) => [name, { type: 'string' }]),
  );
  try {
    const { values } = parseArgs({ options });
    const read = ([name, { initial, least }]) => {
      const value = Number(values[name] ?? initial);
      if (Number.isSafeInteger(value) && value >= least) return [name, value];
      throw new Error(`--${name} must be a whole number from ${least}, not "${values[name]}".`);
    };
    return Object.fromEntries(Object.entries(OPTIONS).map(read));
  } catch (error) {
    quit(`${error.message}\nUsage: npm run soak -- [--seed N] [--count N] [--minutes N]`);
  }
}

function report() {
  const { counts, failures } = findings;
  for (const name of Object.keys(counts).sort())
    console.log(`${String(counts[name]).padStart(8)}  ${name}`);
  for (const [check, { times, examples }] of Object.entries(failures))
    console.error([`FAILED, ${times} times: ${check}`, ...examples].join('\n    '));
  const seconds = Math.round((Date.now() - startTime) / 1000);
  const summary = `seed ${seed}, ${counts.callers} of ${count} callers, ${seconds} s`;
  if (Object.keys(failures).length) quit(`Failed: ${summary}`);
  console.log(`Passed: ${summary}`);
}

function quit(message) {
  console.error(message);
  process.exit(1);
}
