// Plays a visit in a tab, and records each step as the app and the server saw it.
import { configFor } from '../set-ups.js';
import { changeElsewhere } from './api.js';

/** `setUp` is `plain`, or one of set-ups.js. */
export async function playVisit({ app, steps }, setUp, { tab, api, otherOrigin }) {
  const run = api.startRun(app);
  const baseUrl = `${app.origin === 'own' ? '' : otherOrigin}/api/${run.id}/`;
  const given = { app, runId: run.id, baseUrl, config: configFor(setUp, run.id) };
  const start = () => tab.evaluate((setup) => globalThis.startApp(setup), given);
  const page = (name, argument) =>
    tab.evaluate(([method, value]) => globalThis.app[method](value), [name, argument]);

  const actions = {
    open: (step) => page('open', step),
    click: (step) => page('click', step),
    async back() {
      const seen = await page('back');
      // An input is what tells a person's next action from their going back.
      await tab.keyboard.down('a');
      return seen;
    },
    async reload() {
      await page('saved');
      await tab.reload();
      await start();
      return page('showAgain');
    },
    switchUser: () => page('switchUser', run.generation),
    elsewhere: ({ change, path }) => changeElsewhere(run, change, path),
    expireTokens: () => void run.generation++,
    disconnect: () => void (run.isConnected = false),
    reconnect: () => void (run.isConnected = true),
  };

  const records = [];
  try {
    await start();
    for (const step of steps) {
      const seen = await actions[step.action](step);
      const { isConnected, state, exchanges } = run;
      const record = { seen, isConnected, state, exchanges: exchanges.splice(0) };
      records.push(JSON.parse(JSON.stringify(record)));
    }
    await page('stop');
  } catch (cause) {
    const where = `In step ${records.length + 1} of the ${setUp} run`;
    throw new Error(`${where}: ${cause.message}`, { cause });
  } finally {
    api.endRun(run);
  }
  return records;
}
