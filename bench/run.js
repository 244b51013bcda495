// npm run bench [-- measurement ... --write]. docs/reference/performance.md describes it.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { findBrowser } from '../tools/browsers.js';
import { ng } from './build.js';
import { MEASUREMENTS } from './measurements.js';
import { toChart, toMarkdown } from './report.js';
import { startServer } from './server.js';

const DOC = 'docs/reference/performance.md';
const RESULTS = 'tmp/bench-results';
const ALL = Object.keys(MEASUREMENTS);

const args = process.argv.slice(2);
const chosen = args.filter((arg) => arg !== '--write');
const unknown = chosen.find((name) => !ALL.includes(name));
if (unknown) quit(`No measurement is named "${unknown}". Choose from: ${ALL.join(', ')}.`);

if (chosen.length || !args.length) await measure(chosen.length ? chosen : ALL);
if (args.includes('--write') || !args.length) await writeFigures();
// Keep-alive connections would hold the process open.
process.exit();

async function measure(names) {
  if (!existsSync('bench/node_modules')) execSync('npm ci', { cwd: 'bench', stdio: 'inherit' });
  execSync('npm run build', { stdio: 'pipe' });
  ng('build', 'bench');
  const server = await startServer('tmp/bench/page');
  const machine = describeMachine();
  mkdirSync(RESULTS, { recursive: true });
  for (const name of names) {
    const startTime = Date.now();
    const tables = await MEASUREMENTS[name](server);
    console.log(`\n${name}, ${Math.round((Date.now() - startTime) / 1000)} s`);
    console.log(toMarkdown(tables));
    writeFileSync(fileOf(name), JSON.stringify({ machine, tables }));
  }
}

/** Rewrites the figures and the chart from the last result of each measurement. */
async function writeFigures() {
  const missing = ALL.filter((name) => !existsSync(fileOf(name)));
  if (missing.length) quit(`Some results are missing. Run: npm run bench -- ${missing.join(' ')}`);
  const results = ALL.map((name) => JSON.parse(readFileSync(fileOf(name))));
  const [{ machine }] = results;
  if (results.some((result) => result.machine !== machine))
    quit(`The results in ${RESULTS} are from different machines or versions. Measure them anew.`);

  const tables = results.flatMap((result) => result.tables);
  const figures = `<!-- figures -->\n\n${machine}\n\n${toMarkdown(tables)}\n\n<!-- /figures -->`;
  const doc = readFileSync(DOC, 'utf8').replace(/<!-- figures -->[^]*<!-- \/figures -->/, figures);
  writeFileSync(DOC, await format(doc, { ...(await resolveConfig(DOC)), filepath: DOC }));
  writeFileSync(DOC.replace(/md$/, 'svg'), toChart(tables));
}

function fileOf(name) {
  return `${RESULTS}/${name}.json`;
}

function quit(message) {
  console.error(message);
  process.exit(1);
}

function describeMachine() {
  const version = (folder, name) =>
    JSON.parse(readFileSync(`${folder}/node_modules/${name}/package.json`)).version;
  const browser = /^\D+[\d]+/.exec(
    execFileSync(findBrowser('chromium'), ['--version'], { stdio: 'pipe' }),
  )[0];
  return [
    `Measured on ${availableParallelism()} cores (${cpus()[0].model.trim()}) with ${Math.round(totalmem() / 2 ** 30)} GiB and no GPU:`,
    `headless ${browser}, Angular ${version('.', '@angular/core')} on the fetch backend,`,
    `cashew ${version('bench', '@ngneat/cashew')}, TanStack Query ${version('bench', '@tanstack/query-core')}.`,
  ].join('\n');
}
