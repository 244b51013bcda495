// A browser that fails to register some specs still reports success for the rest. Each Karma run
// notes how many it saw, and `node tools/spec-counts.js` checks that the last runs agree.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const FOLDER = new URL('../tmp/spec-counts/', import.meta.url);

export function noteSpecCount(name, total) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(new URL(name, FOLDER), String(total));
}

function compareCounts() {
  const counts = ['chromium', 'firefox', 'webkit'].map((name) => {
    const file = new URL(name, FOLDER);
    if (!existsSync(file)) throw new Error(`The specs have not run in ${name}.`);
    return { name, total: Number(readFileSync(file, 'utf8')) };
  });
  const summary = counts.map(({ name, total }) => `${total} in ${name}`).join(', ');
  if (!counts.every(({ total }) => total === counts[0].total)) {
    throw new Error(`The browsers registered different numbers of specs: ${summary}.`);
  }
  console.log(`Specs registered: ${summary}.`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) compareCounts();
