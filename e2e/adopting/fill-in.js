import assert from 'node:assert/strict';
import { join } from 'node:path';
import { readSamples } from '../../tools/code-samples.js';

const guide = new Map(
  readSamples(join(import.meta.dirname, '../../docs/adopting.md')).map(({ name, code }) => [
    name,
    code,
  ]),
);

/** The comments that are prose start with a capital. */
const COMMENTED_CODE = /\/\/ ([^A-Z].*)/g;

const squeezed = (code) => code.replace(/[\s,]/g, '');

/**
 * Does what docs/adopting.md has its reader do after `ng add`: it takes the comment signs off the
 * three settings. Returns the files to write in the app's folder.
 */
export function fillIn(config) {
  const settings = Array.from(config.matchAll(COMMENTED_CODE), ([, code]) => code).join('');
  assert.match(settings, /^scope: .*rules: .*ignoreHeaders: /);
  assert.ok(squeezed(guide.get('app.config.ts')).includes(squeezed(settings)), settings);

  const imports = `import { inject } from '@angular/core';
import { Session } from './session';
`;
  return { 'app.config.ts': imports + config.replace(COMMENTED_CODE, '$1') };
}

/** The settings that earlier releases recommended, in place of today's. */
export function withOldRule(config) {
  const changed = config
    .replace(
      "cache: { mode: 'auto' }",
      'cache: { ttl: 0, staleWhileRevalidate: 86_400_000 }, emitStale: true',
    )
    .replace(', clearOnSignOut: true', '');
  assert.doesNotMatch(changed, /'auto'|clearOnSignOut/);
  return changed;
}
