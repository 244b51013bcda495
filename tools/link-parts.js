// ng-packagr gives each part of the library a file of its own only as a secondary entry point. This
// makes those files import each other by path, so that the package need not export the parts.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';

const PART = /(from |import\()(['"])simple-net\/([\w-]+)\2/g;

for (const [folder, extension] of [
  ['dist/simple-net/fesm2022', 'mjs'],
  ['dist/simple-net/types', 'js'],
]) {
  for (const name of readdirSync(folder).filter((file) => !file.endsWith('.map'))) {
    const code = readFileSync(`${folder}/${name}`, 'utf8');
    writeFileSync(`${folder}/${name}`, code.replace(PART, `$1'./simple-net-$3.${extension}'`));
  }
}
