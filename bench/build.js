import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

export function ng(...args) {
  execFileSync(process.execPath, ['node_modules/@angular/cli/bin/ng.js', ...args], {
    stdio: 'pipe',
    encoding: 'utf8',
  });
}

/** The gzipped bytes of one of the production apps in bench/size. */
export function gzippedBytes(app) {
  const folder = `tmp/bench/size/${app}`;
  ng('build', 'bench', '--browser', `bench/size/${app}.ts`, '--output-path', folder);
  return gzipSync(readFileSync(`${folder}/browser/main.js`), { level: 9 }).length;
}
