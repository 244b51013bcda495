// Builds the demo, serves it on loopback and prints its address. PORT chooses the port.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { startServer } from './server.js';

const DEFAULT_PORT = 4200;

function fail(message) {
  console.error(message);
  process.exit(1);
}

const chosen = process.env.PORT;
if (chosen && !(/^\d+$/.test(chosen) && Number(chosen) <= 65535)) {
  fail(`PORT must be a number from 0 to 65535, not "${chosen}".`);
}

const ng = fileURLToPath(import.meta.resolve('@angular/cli/bin/ng.js'));
const build = spawnSync(process.execPath, [ng, 'build', 'demo'], {
  cwd: new URL('../../..', import.meta.url),
  stdio: 'inherit',
});
if (build.status !== 0) fail('The demo did not build.');

const { url } = await startServer({ port: Number(chosen || DEFAULT_PORT) }).catch((error) => {
  if (!chosen && error.code === 'EADDRINUSE') return startServer({ port: 0 });
  return fail(`The demo cannot listen: ${error.message}. Set PORT to another port.`);
});
console.log(`The demo is running at ${url} (Ctrl+C stops it).`);
