// Shares one build's specs out among several browsers. Specs spend most of their time waiting for
// a frame, the disk or the loopback server, so one browser leaves the cores idle.
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

const MOST = Number(process.env.SHARDS ?? Math.min(availableParallelism() + 1, 6));
if (!Number.isInteger(MOST) || MOST < 1) throw new Error('SHARDS must be a whole number above 0.');

/** For fewer spec files than this, another browser costs more than it saves. */
const FILES_PER_SHARD = 10;

/**
 * The Karma framework `shards`, and the launchers that it needs. `launcher` is the definition of
 * the browser. A run in watch mode is left in one browser.
 */
export function shardsOf(launcher, { singleRun, basePath }) {
  const files = singleRun ? readdirSync(basePath).filter((file) => /^spec-.*\.js$/.test(file)) : [];
  const count = Math.max(1, Math.min(MOST, Math.floor(files.length / FILES_PER_SHARD)));
  const names = Array.from({ length: count }, (_, index) => `shard ${index + 1} of ${count}`);

  // Only a framework comes late enough to replace the browser that `--browsers` names.
  function framework(config) {
    if (count === 1) return;
    config.browsers = names;
    const pattern = fileURLToPath(new URL('shard-filter.js', import.meta.url));
    // After Jasmine, whose framework puts its files first.
    config.files.unshift({ pattern, included: true, served: true, watched: false });
  }
  framework.$inject = ['config'];

  return {
    plugin: { 'framework:shards': ['factory', framework] },
    launchers: Object.fromEntries(names.map((one) => [one, { ...launcher, displayName: one }])),
  };
}
