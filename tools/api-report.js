// Compares the built library's declarations with the checked-in report. `--update` rewrites it.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

const REPORT = 'projects/simple-net/simple-net.api.md';

const { name: packageName, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).filter(([, { types }]) => types);
const program = ts.createProgram(
  entries.map(([, { types }]) => ts.sys.resolvePath(types)),
  { module: ts.ModuleKind.Preserve, noLib: true, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true }, { substituteNode: withoutPart });
const folder = dirname(program.getRootFileNames()[0]);
/** Each declaration is shown once, under the first entry point that leads to it. */
const reported = new Set();

const targetOf = (symbol) =>
  symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node) => dirname(node.getSourceFile().fileName) === folder;
const nameOf = (statement) => (statement.declarationList?.declarations[0] ?? statement).name.text;
const byText = (a, b) => +(a > b) - +(a < b);

/** `simple_net_core.NetError` is `NetError`: which part holds a name is nothing that an app sees. */
function withoutPart(_hint, node) {
  const module = ts.isQualifiedName(node) && targetOf(checker.getSymbolAtLocation(node.left));
  const file = module && module.declarations?.find(ts.isSourceFile);
  return file && isOurs(file) ? node.right : node;
}

/** The library's top-level statements that declare a symbol. */
function statementsOf(symbol) {
  return (targetOf(symbol)?.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node));
}

/** The statements of the symbols and of all that they mention, in whichever part's file. */
function reachFrom(symbols) {
  const reached = [];
  const follow = (symbol) => {
    for (const statement of statementsOf(symbol)) {
      if (reported.has(statement)) continue;
      reported.add(statement);
      reached.push(statement);
      visit(statement);
    }
  };
  const visit = (node) =>
    ts.isIdentifier(node) ? follow(checker.getSymbolAtLocation(node)) : node.forEachChild(visit);
  symbols.forEach(follow);
  return reached.sort((a, b) => byText(nameOf(a), nameOf(b)));
}

/** Without comments, and with one exported name a line, so that a diff shows only what changed. */
async function describe(file) {
  const all = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .sort((a, b) => byText(a.name, b.name));
  const lost = all.find((symbol) => !statementsOf(symbol).length);
  if (lost) throw new Error(`${file} exports ${lost.name}, whose declaration cannot be found.`);

  const isPrivate = ({ name }) => name.startsWith('ɵ');
  const isValue = (symbol) => targetOf(symbol).flags & ts.SymbolFlags.Value;
  const open = all.filter((symbol) => !isPrivate(symbol));
  const list = (start, symbols) =>
    symbols.length ? `${start} { ${symbols.map(({ name }) => name).join(', ')} };` : [];
  const statements = [
    reachFrom(open).map((node) =>
      printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()),
    ),
    list('export', open.filter(isValue)),
    list(
      'export type',
      open.filter((symbol) => !isValue(symbol)),
    ),
    list('// Private to the package.\nexport', all.filter(isPrivate)),
  ];
  const options = { ...(await resolveConfig(REPORT)), parser: 'typescript' };
  return format(statements.flat().join('\n\n'), options);
}

let report = '# API report\n\nWritten by `npm run api:update`.\n';
for (const [path, { types }] of entries) {
  const declarations = await describe(ts.sys.resolvePath(types));
  report += `\n## ${packageName}${path.slice(1)}\n\n\`\`\`ts\n${declarations}\`\`\`\n`;
}

if (process.argv.includes('--update')) {
  writeFileSync(REPORT, report);
} else if (report !== readFileSync(REPORT, 'utf8')) {
  spawnSync('diff', ['-u', REPORT, '-'], { input: report, stdio: ['pipe', 'inherit', 'inherit'] });
  console.error('The public API has changed. If you meant it to, run `npm run api:update`.');
  process.exitCode = 1;
}
