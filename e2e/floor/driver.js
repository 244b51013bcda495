// Plays a program in a tab, and records each scene as its callers and the server saw it.
import { setTimeout as delay } from 'node:timers/promises';
import { openScene } from './api.js';
import { SIZE_LIMIT } from './resources.js';
import { SET_UPS, configFor } from './set-ups.js';

const PATIENCE_MS = 15_000;
/** Long enough for three attempts to reach a call's `stallTimeout` on an idle machine. */
const LINGER_MS = 250;

/**
 * `world` is one of set-ups.js, `plain`, or `uncached`: plain again, but with a URL for each call that
 * the browser's cache has never seen.
 */
export async function play({ app, scenes }, world, { tab, backend, api, otherOrigin }) {
  const run = api.startRun(app, otherOrigin);
  const baseUrl = `${app.origin === 'own' ? '' : otherOrigin}/api/${run.id}/`;
  const config = { ...configFor(world, run.id), maxResponseBytes: SIZE_LIMIT };
  const setup = { app, backend, baseUrl, config, withLibrary: world in SET_UPS };
  await tab.evaluate((given) => globalThis.startApp(given), setup);
  const page = (name, ...args) =>
    tab.evaluate(([method, given]) => globalThis.app[method](...given), [name, args]);

  const records = [];
  try {
    for (const scene of scenes) {
      run.scene = openScene(scene, records.length + 1);
      const folderOf = (call) => (world === 'uncached' ? 1000 + call.id : 1000);
      const outcomes = await inTime(playScene(scene, run, page, folderOf), run.scene);
      const record = { outcomes, exchanges: run.scene.exchanges, state: run.state };
      records.push(JSON.parse(JSON.stringify(record).replace(/(api\/\d+\/)?1\d{3}\//g, '…/')));
    }
    await inTime(page('stop'), { number: 'after the last' });
  } catch (cause) {
    throw new Error(`In the ${world} run: ${cause.message}`, { cause });
  } finally {
    run.scene.release();
    api.endRun(run);
  }
  return records;
}

/** Gives a list of outcomes for each call: it has two if its user had to repeat it. */
async function playScene({ calls, steps }, { scene, state }, page, folderOf) {
  const pending = [];
  const repeated = calls.map(() => []);
  const hasEnded = [];
  const start = async (index) => {
    const call = calls[index];
    await page('start', call, `${folderOf(call)}/${call.path}`);
    pending[index] = page('outcome', call.id).finally(() => (hasEnded[index] = true));
    pending[index].catch(() => undefined);
  };
  const until = async (condition) => {
    while (!condition() && !scene.isAbandoned) await delay(1);
  };
  const actions = {
    start,
    // A call that a cache answers, or that the browser refuses, never arrives.
    arrive: (index) => until(() => scene.isHolding || hasEnded[index]),
    finish: (index) => pending[index],
    linger: (index) => Promise.race([pending[index], delay(LINGER_MS)]),
    // One that the browser refuses would race with this.
    cancel: (index) => (scene.isHolding ? page('cancel', calls[index].id) : pending[index]),
    hangUp: () => until(() => !scene.isHolding || scene.hasHungUp),
    release: () => scene.release(),
    switchUser: () => page('switchUser'),
    cancelAll: () => page('cancelAll'),
    // What a user does after a failure. It leaves the server in one state, whoever retried.
    async repeat(index) {
      const first = await pending[index];
      if (first.ending !== 'error') return;
      repeated[index].push(first);
      await start(index);
    },
    change(path) {
      for (const name of [path, 'items']) state[name] = { ...state[name], revision: scene.number };
    },
  };
  for (const step of steps) {
    const [action, argument] = step.split(' ');
    await actions[action](argument);
  }
  const last = await Promise.all(pending);
  return last.map((outcome, index) => [...repeated[index], outcome]);
}

function inTime(work, scene) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => {
      scene.isAbandoned = true;
      reject(new Error(`scene ${scene.number} never ended`));
    }, PATIENCE_MS);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
