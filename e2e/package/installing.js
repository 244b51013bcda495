import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { readSamples } from '../../tools/code-samples.js';

export const ROOT = join(import.meta.dirname, '../..');

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

const own = readJson(ROOT, 'package.json').devDependencies;

/** The versions that each Angular major is checked with. */
export const ANGULAR = {
  // The oldest release that is supported. All other tests run on the newest 21.
  21: {
    framework: '21.0.0',
    tooling: '21.0.6',
    others: { typescript: own.typescript, 'zone.js': '~0.15' },
  },
  // Its CLI needs Node 24, which npm has as a package.
  22: { framework: '~22.3.0', tooling: '22.3.0', others: { typescript: '~6.0', node: '24' } },
};

/** The environment of a user's shell in `folder`. */
export function environmentIn(folder) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_TEST|npm_(package|lifecycle|config_local))/.test(name),
  );
  const PATH = join(folder, 'node_modules/.bin') + delimiter + process.env.PATH;
  return { ...Object.fromEntries(inherited), PATH, NO_COLOR: '1' };
}

/** Runs a command as a user would in `folder`, and returns its output. A failure shows that output. */
export async function run(folder, command, ...args) {
  const running = promisify(execFile)(command, args, { cwd: folder, env: environmentIn(folder) });
  running.child.stdin.end();
  try {
    return (await running).stdout;
  } catch (error) {
    error.message += error.stdout ?? '';
    throw error;
  }
}

/** Builds and packs the working tree. */
export async function pack(folder) {
  const output = await run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder);
  return join(folder, output.trim().split('\n').at(-1));
}

/** The URL of a new repository that holds the working tree, so that uncommitted work is checked too. */
export async function commit(folder) {
  const repository = join(folder, 'repository');
  const files = await run(
    ROOT,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of files.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  const settings = ['user.name=check', 'user.email=check@example.invalid', 'commit.gpgsign=false'];
  const git = (...args) =>
    run(repository, 'git', ...settings.flatMap((one) => ['-c', one]), ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'Working tree');
  return `git+${pathToFileURL(repository)}`;
}

/** Makes an app from the docs' samples and installs simple-net into it. Returns the path of its Node. */
export async function createApp(app, major, source) {
  const { framework, tooling, others } = ANGULAR[major];
  const angular = (names, version) => names.map((name) => [`@angular/${name}`, version]);
  const dependencies = {
    ...Object.fromEntries([
      ...angular(
        [
          'common',
          'compiler',
          'compiler-cli',
          'core',
          'platform-browser',
          'platform-server',
          'router',
        ],
        framework,
      ),
      ...angular(['build', 'cli', 'ssr'], tooling),
      ...['@types/node', 'rxjs', 'zone.js'].map((name) => [name, own[name]]),
    ]),
    jsdom: '^27',
    vitest: '^4',
    ...others,
    'simple-net': source,
  };
  cpSync(join(import.meta.dirname, 'app'), app, { recursive: true });
  cpSync(join(ROOT, 'e2e/adopting/app'), join(app, 'src/adopted'), { recursive: true });
  if (major === 21) {
    // Its builder does not know this option yet.
    const workspace = readJson(app, 'angular.json');
    delete workspace.projects.rendered.architect.build.options.security;
    writeFileSync(join(app, 'angular.json'), JSON.stringify(workspace));
  }
  writeFileSync(join(app, 'package.json'), JSON.stringify({ private: true, dependencies }));
  for (const [page, folder] of [
    ['README.md', 'src/example'],
    ['docs/testing.md', 'src/example/testing'],
  ]) {
    mkdirSync(join(app, folder), { recursive: true });
    for (const { name, code } of readSamples(join(ROOT, page)))
      writeFileSync(join(app, folder, name), code);
  }
  await run(app, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline');
  return (await run(app, 'node', '--print', 'process.execPath')).trim();
}
