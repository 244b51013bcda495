// Runs the npm scripts that it is given, one on each core, in the order given: so name the longest
// first. It shows the output of those that fail, and ends with one summary for all.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { stripVTControlCharacters } from 'node:util';

const waiting = process.argv.slice(2);
if (!waiting.length) throw new Error('Name the npm scripts to run.');
const total = { passed: 0, failed: 0 };

const summary = ({ passed, failed }) => `${passed} passed, ${failed} failed`;

/** Reads the summary of Karma or of Node's runner. A script that prints neither is one check. */
function countsIn(output, hasPassed) {
  const last = (pattern) => Number([...output.matchAll(pattern)].at(-1)?.[1] ?? NaN);
  const passed = last(/^(?:ℹ pass |(?=\d+ passed, \d+ failed$))(\d+)/gm);
  const failed = last(/^(?:ℹ fail |\d+ passed, )(\d+)/gm);
  return {
    passed: Number.isNaN(passed) ? Number(hasPassed) : passed,
    failed: failed || Number(!hasPassed),
  };
}

async function run(script) {
  console.log(`${script} started`);
  const start = performance.now();
  const child = spawn(`npm run ${script}`, { shell: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [exitCode] = await once(child, 'close');

  const counts = countsIn(stripVTControlCharacters(output), exitCode === 0);
  total.passed += counts.passed;
  total.failed += counts.failed;
  if (counts.failed || process.env.VERBOSE) console.log(output);
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(`${script} took ${seconds} s (${summary(counts)})`);
}

async function runInTurn() {
  while (waiting.length) await run(waiting.shift());
}

await Promise.all(Array.from({ length: availableParallelism() }, runInTurn));
console.log(summary(total));
if (total.failed) process.exitCode = 1;
