// Compiles the `ts` blocks of the README and the docs with strict templates. Each block is a whole
// module, and may import the named blocks of its own page. Give pages as arguments to check only them.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readSamples } from './code-samples.js';

const FOLDER = 'tmp/samples';
const NGC = 'node_modules/@angular/compiler-cli/bundles/src/bin/ngc.js';

const docs = readdirSync('docs').filter((name) => name.endsWith('.md'));
const chosen = process.argv.slice(2);
const pages = chosen.length ? chosen : ['README.md', ...docs.map((name) => `docs/${name}`)];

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
if (!count) throw new Error(`No ts block in ${pages.join(', ')}.`);

const config = {
  extends: '../../tsconfig.json',
  compilerOptions: { types: ['jasmine'], moduleDetection: 'force' },
  include: ['**/*.ts'],
  exclude: [],
};
writeFileSync(join(FOLDER, 'tsconfig.json'), JSON.stringify(config));
const { status } = spawnSync(process.execPath, [NGC, '-p', FOLDER, '--noEmit'], {
  stdio: 'inherit',
});
if (status === 0) console.log(`${count} samples compile.`);
else process.exitCode = 1;
