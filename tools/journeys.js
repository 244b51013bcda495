// Runs the browser journeys in e2e/: the short ones, or with `--long` the rest.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';

/** Left to .ci/run, as they play many programs, or need WebKit or an app to be built. */
const LONG = /^(floor|adopting|signing-in|lifecycle|images|demo(?!-server))/;

const wantsLong = process.argv.includes('--long');
const files = readdirSync('e2e')
  .filter((name) => name.endsWith('.test.js') && LONG.test(name) === wantsLong)
  .map((name) => `e2e/${name}`);
// The short ones run beside the specs, which need the other cores.
const concurrency = wantsLong ? availableParallelism() : 1;
const options = ['--test', '--test-reporter=spec', `--test-concurrency=${concurrency}`];
const { status } = spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit' });
process.exitCode = status ?? 1;
