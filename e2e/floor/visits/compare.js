// Compares two runs of a visit, step by step: what the app saw, what the server then held, and what
// the visit has cost so far.
import { isDeepStrictEqual } from 'node:util';
import { ROWS } from '../allowances.js';

/** A download is a full response. The other answers to reads are mostly 304s. */
const COSTS = {
  requests: ({ method }) => method !== 'OPTIONS',
  preflights: ({ method }) => method === 'OPTIONS',
  downloads: ({ method, status }) => method === 'GET' && status === 200,
};

export function costOf(records) {
  const exchanges = records.flatMap((record) => record.exchanges);
  const kinds = { ...COSTS, '304s': ({ status }) => status === 304 };
  return Object.fromEntries(
    Object.entries(kinds).map(([kind, counts]) => [kind, exchanges.filter(counts).length]),
  );
}

/** Gives the rows of the table that were needed, and the first difference that no row allows. */
export function compareVisits({ app, steps }, setUp, plain, ours) {
  const rows = new Set();
  const copies = new Map();
  const charged = withoutDoubtedReads({ app, steps }, setUp, plain, ours);
  if (!isDeepStrictEqual(costOf(charged), costOf(ours))) rows.add(ROWS.browserCache);
  for (const [index, step] of steps.entries()) {
    const given = { step, setUp, plain: plain[index], ours: ours[index], copies, rows };
    const difference =
      checkValues(given) ?? checkState(given) ?? checkCost(plain, charged, index + 1);
    if (difference) return { rows, difference: { ...difference, step: index } };
    learn(copies, step, ours[index]);
  }
  return { rows };
}

/**
 * Our records, without what one read of each URL costs beyond plain's when the copy at hand may be
 * somebody else's: after a change of user, or of a token that `ignoreHeaders` does not name. Nor can a
 * date alone vouch for a copy after a write under its rule.
 */
function withoutDoubtedReads({ app, steps }, setUp, plain, ours) {
  const belongsToToken = setUp === 'default' && app.credentials === 'token' && app.origin === 'own';
  const hasOnlyDates = setUp === 'recommended' && app.policy === 'lastModified';
  const known = new Set();
  let doubted = new Set();
  return steps.map(({ action }, index) => {
    if (action === 'switchUser' || (action === 'expireTokens' && belongsToToken))
      doubted = new Set(known);
    const plainHas = (kind, path) =>
      plain[index].exchanges.some((other) => other.path === path && COSTS[kind](other));
    const exchanges = ours[index].exchanges.flatMap((exchange) => {
      const { method, path, status } = exchange;
      if (method === 'OPTIONS')
        return doubted.has(path) && !plainHas('preflights', path) ? [] : exchange;
      if (method !== 'GET' && hasOnlyDates) doubted = new Set(known);
      if (method !== 'GET' || status === 401) return exchange;
      known.add(path);
      const isExtra = doubted.delete(path) && status === 200 && !plainHas('downloads', path);
      return isExtra ? { ...exchange, status: 304 } : exchange;
    });
    return { exchanges };
  });
}

/** The server's last word on each path for this user, and whether Back may show it. */
function learn(copies, { action }, { exchanges }) {
  if (action === 'switchUser') copies.clear();
  const outdate = () => copies.forEach((copy) => (copy.mayAnswerBack = false));
  if (action === 'reload') outdate();
  for (const { method, path, status, value } of exchanges) {
    if (method === 'OPTIONS') continue;
    if (method !== 'GET') {
      if (status < 300) outdate();
    } else if (status === 404) copies.delete(path);
    else if (status !== 401) copies.set(path, { value, mayAnswerBack: true });
  }
}

function checkValues({ step, setUp, plain, ours, copies, rows }) {
  if (!plain.seen) return;
  const { routine, paths, values } = plain.seen;
  const expected = values.map((value, index) => {
    const copy = routine !== 'like' && copies.get(paths[index] ?? paths[0]);
    const isCopy = copy && isDeepStrictEqual(ours.seen.values[index], copy.value);
    if (setUp !== 'recommended' || !isCopy || isDeepStrictEqual(value, copy.value)) return value;
    // Only the first read of a path is part of going back.
    const isBack = step.action === 'back' && copy.mayAnswerBack && index < paths.length;
    if (!isBack && ours.isConnected) return value;
    rows.add(isBack ? ROWS.back : ROWS.offline);
    return copy.value;
  });
  const actual = ours.seen.values;
  if (!isDeepStrictEqual(expected, actual)) return { about: 'what the app saw', expected, actual };
}

function checkState({ plain: { state: expected }, ours: { state: actual } }) {
  if (!isDeepStrictEqual(expected, actual))
    return { about: "the server's state", expected, actual };
}

/** From the visit's start, since what Back did not ask for may be asked for later. */
function checkCost(plain, ours, stepCount) {
  const [expected, actual] = [plain, ours].map((records) => costOf(records.slice(0, stepCount)));
  if (Object.keys(COSTS).some((kind) => actual[kind] > expected[kind]))
    return { about: 'the cost so far', expected, actual };
}
