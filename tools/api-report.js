// Compares the built library's declarations with the checked-in report. `--update` rewrites it.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

const REPORT = 'projects/simple-net/simple-net.api.md';

/** Without comments, and with one exported name a line, so that a diff shows only what changed. */
async function declarationsOf(file) {
  const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  const printer = ts.createPrinter({ removeComments: true });
  const statements = source.statements
    .filter((statement) => !ts.isImportDeclaration(statement))
    .map((statement) => printer.printNode(ts.EmitHint.Unspecified, statement, source));
  const nameOf = (text) =>
    text.startsWith('export') ? '~' : /[\wɵ$]+(?=[<(:]| [{=]| ext| impl)/.exec(text)[0];
  statements.sort((a, b) => +(nameOf(a) > nameOf(b)) - +(nameOf(a) < nameOf(b)));
  return format(statements.join('\n\n'), {
    ...(await resolveConfig(REPORT)),
    parser: 'typescript',
  });
}

const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
let report = '# API report\n\nWritten by `npm run api:update`.\n';
for (const [path, { types }] of Object.entries(exports)) {
  if (types)
    report += `\n## ${name}${path.slice(1)}\n\n\`\`\`ts\n${await declarationsOf(types)}\`\`\`\n`;
}

if (process.argv.includes('--update')) {
  writeFileSync(REPORT, report);
} else if (report !== readFileSync(REPORT, 'utf8')) {
  spawnSync('diff', ['-u', REPORT, '-'], { input: report, stdio: ['pipe', 'inherit', 'inherit'] });
  console.error('The public API has changed. If you meant it to, run `npm run api:update`.');
  process.exitCode = 1;
}
