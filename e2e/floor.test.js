// The floor: adding simple-net to an app, with default settings or the recommended ones, changes
// nothing but what docs/reference/differences.md lists. A program is made of single calls with odd
// options and faults, and a visit of an app's own code. `SEEDS=500` plays that many of each, and
// `SEED=7` plays one, or gives the first of `SEEDS`.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { ROWS } from './floor/allowances.js';
import { createApi } from './floor/api.js';
import { compareRuns } from './floor/compare.js';
import { play } from './floor/driver.js';
import { generateProgram } from './floor/program.js';
import { SET_UPS } from './floor/set-ups.js';
import { createApi as createVisitApi } from './floor/visits/api.js';
import { compareVisits, costOf } from './floor/visits/compare.js';
import { playVisit } from './floor/visits/driver.js';
import { generateVisit } from './floor/visits/program.js';
import { browserFor, siteFor } from './harness/journey.js';

const { SEED, SEEDS } = process.env;
const TABLE = new URL('../docs/reference/differences.md', import.meta.url);

/** A program that reads a fresh response with no ETag after a write to another URL. */
const AFTER_A_WRITE = 25;

function seeds(defaultCount, ...chosen) {
  const length = Number(SEEDS ?? (SEED ? 1 : defaultCount));
  const all = Array.from({ length }, (_, index) => Number(SEED ?? 1) + index);
  assert.ok(all.length && all.every(Number.isInteger), 'SEED and SEEDS must be whole numbers');
  return SEED || SEEDS ? all : [...all, ...chosen];
}

/** A tab with the page, and its API on the page's origin and on another. */
async function stageFor(t, api, script) {
  const page = new URL(script, import.meta.url);
  const own = await siteFor(t, api.handle, { page });
  const other = await siteFor(t, api.handle, { page });
  const browser = await browserFor(t);
  const tab = await browser.openTab(own.url);
  return { api, tab, errors: browser.errors, otherOrigin: new URL(other.url).origin };
}

const neededRows = new Set();

test('calls with and without simple-net', async (t) => {
  const stage = await stageFor(t, createApi(), 'floor/page.js');
  for (const seed of seeds(12, AFTER_A_WRITE)) {
    for (const backend of ['fetch', 'xhr']) {
      await t.test(`agree on program ${seed}, on ${backend}`, async () => {
        const program = generateProgram(seed);
        const playIn = (world) => play(program, world, { ...stage, backend });
        const references = { plain: await playIn('plain'), uncached: await playIn('uncached') };
        for (const setUp of Object.keys(SET_UPS)) {
          const runs = { ...references, ours: await playIn(setUp) };
          assert.deepEqual(stage.errors.splice(0), []);
          const { rows, difference } = compareRuns(program, { backend, setUp }, runs);
          for (const row of rows) neededRows.add(row);
          if (!difference) continue;
          const scene = JSON.stringify(program.scenes[difference.scene]);
          fail(setUp, program.app, difference, [`scene ${difference.scene + 1}: ${scene}`]);
        }
      });
    }
  }
});

test('visits with and without simple-net', async (t) => {
  const stage = await stageFor(t, createVisitApi(), 'floor/visits/page.js');
  for (const seed of seeds(3)) {
    await t.test(`agree on visit ${seed}`, async (t) => {
      const visit = generateVisit(seed);
      const plain = await playVisit(visit, 'plain', stage);
      t.diagnostic(`plain: ${JSON.stringify(costOf(plain))}`);
      for (const setUp of Object.keys(SET_UPS)) {
        const ours = await playVisit(visit, setUp, stage);
        t.diagnostic(`${setUp}: ${JSON.stringify(costOf(ours))}`);
        assert.deepEqual(stage.errors.splice(0), []);
        const { rows, difference } = compareVisits(visit, setUp, plain, ours);
        for (const row of rows) neededRows.add(row);
        if (difference)
          fail(setUp, visit.app, difference, lastSteps(visit, difference, plain, ours));
      }
    });
  }
});

test('the docs list each difference that was found, and no other', async () => {
  const table = /^\|[^]*?\n\n/m.exec(await readFile(TABLE, 'utf8'))[0];
  const rows = table.trim().split('\n').slice(2);
  const listed = rows.map((line) => line.split('|')[1].trim());
  assert.deepEqual(listed, Object.values(ROWS));
  if (!SEED && !SEEDS) assert.deepEqual([...neededRows].sort(), listed.sort());
});

function fail(setUp, app, { about, expected, actual }, where) {
  const heading = `With the ${setUp} set-up, no row allows this difference in ${about}:`;
  const lines = [heading, ...differing(expected, actual), `app: ${JSON.stringify(app)}`, ...where];
  assert.fail(lines.join('\n'));
}

function lastSteps({ steps }, { step: last }, plain, ours) {
  const sent = ({ exchanges }) =>
    exchanges.map(({ method, path, status }) => `${method} ${path} ${status}`).join(', ');
  const describe = (step, index) =>
    `step ${index + 1}: ${Object.values(step).join(' ')}\n  plain: ${sent(plain[index])}\n  ours:  ${sent(ours[index])}`;
  return steps.map(describe).slice(Math.max(0, last - 7), last + 1);
}

function differing(expected, actual, path = '') {
  if (typeof expected === 'object' && typeof actual === 'object' && expected && actual) {
    const keys = [...new Set([...Object.keys(expected), ...Object.keys(actual)])];
    return keys.flatMap((key) => differing(expected[key], actual[key], `${path}/${key}`));
  }
  const show = (value) => JSON.stringify(value)?.slice(0, 200);
  return expected === actual ? [] : [`  ${path}: ${show(expected)}, but we have ${show(actual)}`];
}
