// ng-packagr gives each part of the library a file of its own only as a secondary entry point. This
// makes those files import each other by path, and takes the parts out of the package's exports.
import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';

const SOURCE = 'projects/simple-net';
const OUTPUT = 'dist/simple-net';

/** The entry points that apps may import have a `src/public-api.ts` instead. */
const parts = readdirSync(SOURCE).filter((name) => existsSync(`${SOURCE}/${name}/index.ts`));
const partImport = RegExp(`(from |import |import\\()(['"])simple-net/(${parts.join('|')})\\2`, 'g');

for (const [folder, extension] of [
  [`${OUTPUT}/fesm2022`, 'mjs'],
  [`${OUTPUT}/types`, 'js'],
]) {
  for (const name of readdirSync(folder).filter((file) => !file.endsWith('.map'))) {
    const code = readFileSync(`${folder}/${name}`, 'utf8');
    writeFileSync(
      `${folder}/${name}`,
      code.replace(partImport, `$1'./simple-net-$3.${extension}'`),
    );
  }
}

const manifest = JSON.parse(readFileSync(`${OUTPUT}/package.json`, 'utf8'));
for (const part of parts) {
  delete manifest.exports[`./${part}`];
  rmSync(`${OUTPUT}/${part}`, { recursive: true, force: true });
}
writeFileSync(`${OUTPUT}/package.json`, JSON.stringify(manifest, null, 2));
