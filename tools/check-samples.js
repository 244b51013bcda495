// Checks the relative links of the README and the docs, and compiles their `ts` blocks with strict
// templates. Each block is a whole module, and may import the named blocks of its own page. Give
// pages as arguments to check only them.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readSamples } from './code-samples.js';
import { findBrokenLinks } from './page-links.js';

const FOLDER = 'tmp/samples';
const NGC = 'node_modules/@angular/compiler-cli/bundles/src/bin/ngc.js';

const docs = readdirSync('docs', { recursive: true }).filter((name) => name.endsWith('.md'));
const chosen = process.argv.slice(2);
const pages = chosen.length
  ? chosen
  : ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)];

const brokenLinks = pages.flatMap(findBrokenLinks);
for (const message of brokenLinks) console.error(message);

rmSync(FOLDER, { recursive: true, force: true });
let count = 0;
for (const page of pages) {
  for (const { code, line, name } of readSamples(page)) {
    const file = join(FOLDER, page, name);
    if (existsSync(file)) throw new Error(`${page}:${line}: another block is named ${name}.`);
    mkdirSync(dirname(file), { recursive: true });
    // Padded, so that an error's line number is the page's.
    writeFileSync(file, '\n'.repeat(line - 1) + code);
    count++;
  }
}
if (!count && !chosen.length) throw new Error('No ts block was found in any page.');

if ((count && !compiles()) || brokenLinks.length) process.exitCode = 1;
else console.log(`${count} samples compile, and no link is broken.`);

function compiles() {
  const config = {
    extends: '../../tsconfig.json',
    compilerOptions: { types: ['jasmine'], moduleDetection: 'force' },
    include: ['**/*.ts'],
    exclude: [],
  };
  writeFileSync(join(FOLDER, 'tsconfig.json'), JSON.stringify(config));
  const ngc = spawnSync(process.execPath, [NGC, '-p', FOLDER, '--noEmit'], { stdio: 'inherit' });
  return ngc.status === 0;
}
