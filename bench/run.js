// npm run bench [-- measurement ...]. A full run rewrites the figures and the chart in docs/.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { findBrowser } from '../tools/browsers.js';
import { ng } from './build.js';
import { MEASUREMENTS } from './measurements.js';
import { toChart, toMarkdown } from './report.js';
import { startServer } from './server.js';

const DOC = 'docs/performance.md';
const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !(name in MEASUREMENTS));
if (unknown) {
  console.error(
    `No measurement is named "${unknown}". Choose from: ${Object.keys(MEASUREMENTS).join(', ')}.`,
  );
  process.exit(1);
}

if (!existsSync('bench/node_modules')) execSync('npm ci', { cwd: 'bench', stdio: 'inherit' });
ng('build', 'simple-net');
ng('build', 'bench');
const server = await startServer('tmp/bench/page');

const tables = [];
for (const name of chosen.length ? chosen : Object.keys(MEASUREMENTS)) {
  const results = await MEASUREMENTS[name](server);
  console.log(`\n${toMarkdown(results)}`);
  tables.push(...results);
}

if (!chosen.length) {
  const figures = `<!-- figures -->\n\n${describeMachine()}\n\n${toMarkdown(tables)}\n\n<!-- /figures -->`;
  const doc = readFileSync(DOC, 'utf8').replace(/<!-- figures -->[^]*<!-- \/figures -->/, figures);
  writeFileSync(DOC, await format(doc, { ...(await resolveConfig(DOC)), filepath: DOC }));
  writeFileSync('docs/performance.svg', toChart(tables));
}
// Keep-alive connections would hold the process open.
process.exit();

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
