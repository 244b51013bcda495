// Runs `npm ci` when the packages are missing or older than the lock file. Then finds or installs
// the browsers that it is given, ahead of scripts that run side by side and would each try to.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { findBrowser } from './browsers.js';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.log('Installing packages with npm ci.');
  execSync('npm ci', { stdio: 'inherit' });
}
for (const name of process.argv.slice(2)) findBrowser(name);
