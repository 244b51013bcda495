// A whole visit to the app in page/visit, whose API is on another origin behind the slow link.
import { SLOW } from '../../tools/shaped-link.js';
import { withBrowser } from '../browser.js';
import { serveVisitApi } from '../visit-api.js';
import { LINK_RUNS, OURS, median, sample } from './sampling.js';

export const PLAIN = 'HttpClient';
const PREFETCHING = `${OURS}, with netPrefetch`;
const VARIANTS = {
  [OURS]: { setUp: 'recommended' },
  [PREFETCHING]: { setUp: 'recommended', prefetchOn: 'view' },
  [PLAIN]: { setUp: 'plain' },
};

/** A number is a tap on that row of a list, and a capitalised word or a tag is a tap on that label. */
const SCRIPT = [
  ...['start', 0, 'back', 2, 'Like', 'back'],
  ...[4, 'Author', 1, 'back', 'back', 'back'],
  ...['food', 0, 'Edit', 'Save', 'back', 3, 'back'],
  ...['Home', 'reload', 1, 'back'],
  ...['Older', 2, 'reload', 'Author', 'back', 'back', 5, 'Like'],
];

/** Runs a step of page/visit-steps.ts with an API and a link of its own. Gives the API's log too. */
export async function inVisitApp(server, { step }, name, variant, params) {
  const log = serveVisitApi(server);
  const { origin } = await server.shaped(SLOW);
  return { log, result: await step(name, { variant: { ...variant, origin }, ...params }) };
}

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const isPreflight = ({ method }) => method === 'OPTIONS';

/** Whether a step goes back to a view that was seen since the last write or reload. */
function isUndisturbedBack(seen, index) {
  const since = SCRIPT.findLastIndex(
    (action, at) => at < index && ['start', 'Like', 'Save', 'reload'].includes(action),
  );
  return (
    SCRIPT[index] === 'back' && seen.slice(since, index).some(({ url }) => url === seen[index].url)
  );
}

export async function visit(server) {
  let firstTexts;
  const measure = async (browser, name) => {
    const { log, result } = await inVisitApp(server, browser, 'visit', VARIANTS[name], {
      script: SCRIPT,
    });
    const { seen, offline } = result;
    firstTexts ??= seen.map(({ text }) => text);
    const wrong = seen.findIndex(
      ({ text }, index) => text !== firstTexts[index] || text === 'Failed',
    );
    if (wrong >= 0) throw new Error(`${name} failed or showed other data in step ${wrong + 1}.`);
    // Chromium stores nothing that came with a certificate error, which would be unfair to plain.
    if (!log.some(({ status }) => status === 304)) throw new Error(`${name} never got a 304.`);

    const backs = [...seen.keys()].filter((index) => isUndisturbedBack(seen, index));
    const isBehindBack = ({ time }) =>
      backs.includes(seen.findLastIndex(({ beganAt }) => beganAt <= time));
    return {
      seconds: sum(seen.map(({ ms }) => ms)) / 1000,
      kilobytes: sum(log.map(({ bytes }) => bytes)) / 1000,
      requests: log.length,
      preflights: log.filter(isPreflight).length,
      backMs: median(backs.map((index) => seen[index].ms)),
      backRequests: log.filter(isBehindBack).length,
      missingPercent: (100 * offline.filter((opens) => !opens).length) / offline.length,
    };
  };
  const medians = await sample(server, Object.keys(VARIANTS), measure, LINK_RUNS);
  const table = (title, unit, field) => ({ title, unit, values: medians(field), against: PLAIN });
  const withoutPrefetch = (all) => (delete all.values[PREFETCHING], all);
  return [
    table(`A visit of ${SCRIPT.length} steps on ${SLOW.name}: time waited`, 's', 'seconds'),
    table('The visit: API bytes', 'KB', 'kilobytes'),
    table('The visit: API requests, with preflights', '', 'requests'),
    table('The visit: preflights', '', 'preflights'),
    ...[
      table('The visit: Back with no write between', 'ms', 'backMs'),
      table('The visit: requests for those steps back', '', 'backRequests'),
      table('Seen views that fail offline, after a write and a reload', '%', 'missingPercent'),
    ].map(withoutPrefetch),
  ];
}

export async function repeatedRead(server) {
  const values = {};
  for (const [name, setUp] of [
    [OURS, 'default'],
    [PLAIN, 'plain'],
  ]) {
    const read = (browser) => inVisitApp(server, browser, 'repeatRead', { setUp });
    values[name] = (await withBrowser(server, read)).result;
  }
  const title = 'A repeated read from another origin, with no rule';
  return [{ title, unit: 'ms', values, against: PLAIN }];
}
