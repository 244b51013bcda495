// Reads what an Angular application build with `statsJson` has written.
import { readFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

/** Its scripts, each as `{ path, inputs }`: those that load with main.js, and the others. */
export function readBuild(folder) {
  // Its name depends on Angular's version.
  const stats = readdirSync(folder).find((name) => name.endsWith('stats.json'));
  const { outputs } = JSON.parse(readFileSync(join(folder, stats), 'utf8'));
  // A Set's iteration also reaches what is added during it.
  const initial = new Set(['main.js']);
  for (const name of initial) {
    for (const { path, kind } of outputs[name].imports)
      if (kind === 'import-statement') initial.add(path);
  }
  const lazy = Object.keys(outputs).filter((name) => name.endsWith('.js') && !initial.has(name));
  const describe = (name) => ({
    path: join(folder, 'browser', name),
    inputs: outputs[name].inputs,
  });
  return { initial: [...initial].map(describe), lazy: lazy.map(describe) };
}

/** The minified bytes that some scripts hold of each of the library's files, if they hold any. */
export function libraryBytes(scripts) {
  const files = scripts
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([path, { bytesInOutput }]) => path.includes('/simple-net/') && bytesInOutput);
  return Object.fromEntries(
    files.map(([path, { bytesInOutput }]) => [basename(path), bytesInOutput]),
  );
}
