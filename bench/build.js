import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readBuild } from '../tools/build-stats.js';

export function ng(...args) {
  execFileSync(process.execPath, ['node_modules/@angular/cli/bin/ng.js', ...args], {
    stdio: 'pipe',
    encoding: 'utf8',
  });
}

/**
 * Builds the app of one file for production, into `tmp/bench/<name>/browser`. `library` is the path
 * that it gets for `simple-net`.
 */
export function buildApp(name, main, library = 'dist/simple-net') {
  const folder = `tmp/bench/${name}`;
  const tsConfig = 'tmp/bench/tsconfig.json';
  const paths = {
    'simple-net': [resolve(library)],
    // For the library's sources, whose parts import each other.
    'simple-net/*': [resolve(library, '../../*/index.ts')],
  };
  mkdirSync('tmp/bench', { recursive: true });
  writeFileSync(
    tsConfig,
    JSON.stringify({
      extends: resolve('tsconfig.json'),
      compilerOptions: { paths },
      files: [resolve(main)],
      include: [],
    }),
  );
  const options = ['--browser', main, '--ts-config', tsConfig, '--output-path', folder];
  ng('build', 'bench', ...options, '--source-map', '--stats-json');
  return folder;
}

/** Copies the library's sources at a git revision, and gives the path of their entry. */
export function checkOutLibrary(revision) {
  const folder = 'tmp/bench/revision';
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const input = execFileSync('git', ['archive', `${revision}:projects/simple-net`], {
    maxBuffer: Infinity,
  });
  execFileSync('tar', ['-x', '-C', folder], { input });
  return `${folder}/src/public-api.ts`;
}

/** A built app's gzipped bytes, and the source file of each character, for its initial scripts and all. */
export function weighApp(folder) {
  const { initial, lazy } = readBuild(folder);
  const [first, later] = [initial, lazy].map((scripts) => scripts.map(weighScript));
  const together = (scripts) => ({
    gzippedBytes: scripts.reduce((sum, { gzippedBytes }) => sum + gzippedBytes, 0),
    origins: scripts.flatMap(({ origins }) => origins),
  });
  return { initial: together(first), total: together([...first, ...later]) };
}

function weighScript({ path }) {
  const code = readFileSync(path, 'utf8').replace(/^\/\/# source.*/m, '');
  const map = new SourceMap(JSON.parse(readFileSync(`${path}.map`, 'utf8')));
  const origins = code
    .split('\n')
    .flatMap((line, row) =>
      Array.from(line, (_, column) => map.findEntry(row, column).originalSource ?? ''),
    );
  return { gzippedBytes: gzipSync(code, { level: 9 }).length, origins };
}
