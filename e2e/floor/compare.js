// Compares the runs of one program, scene by scene: what callers saw, what the server was sent and
// then held, and the bytes downloaded.
import { isDeepStrictEqual } from 'node:util';
import {
  ATTEMPTS,
  ROWS,
  allow,
  asBytes,
  relabelled,
  isIdempotent,
  isProgress,
  isRead,
  isRetryable,
} from './allowances.js';
import { OwnCopies } from './own-copies.js';
import { policyOf } from './resources.js';

/** Gives the rows of the table that were needed, and the first difference that no row allows. */
export function compareRuns({ app, scenes }, { backend, setUp }, runs) {
  const rows = new Set();
  const copies = new OwnCopies(app, backend);
  for (const [index, scene] of scenes.entries()) {
    const [plain, uncached, ours] = ['plain', 'uncached', 'ours'].map((run) => runs[run][index]);
    const given = { app, backend, setUp, scene, plain, uncached, ours, copies, rows };
    for (const check of [
      checkOutcomes,
      checkTickets,
      checkWrites,
      checkState,
      checkReads,
      checkBytes,
    ]) {
      const difference = check(given);
      if (difference) return { rows, difference: { ...difference, scene: index } };
    }
    copies.learn(scene, ours);
  }
  return { rows };
}

const count = ({ exchanges }, passes = () => true) => exchanges.filter(passes).length;
const bytesOf = ({ exchanges }) => exchanges.reduce((sum, { bytes }) => sum + bytes, 0);
const isBrowserHit = ({ plain, uncached }) => count(plain) < count(uncached);

function checkOutcomes(given) {
  const { app, setUp, scene, plain, uncached, ours, copies, rows } = given;
  const isDownload = ({ status }) => status === 200;
  for (const [index, call] of scene.calls.entries()) {
    const policy = policyOf(app, call.path);
    // A miss leaves at once, and what an earlier call stores meanwhile may still answer it first.
    const mayBeOvertaken =
      policy.startsWith('fresh') &&
      scene.trouble?.held &&
      scene.calls.slice(0, index).some((earlier) => isRead(earlier) && earlier.path === call.path);
    const facts = {
      call,
      scene,
      setUp,
      policy,
      ownCopy: copies.of(call),
      freshRevisions: copies.freshRevisionsOf(call),
      isBrowserHit: isBrowserHit(given),
      isConfirmed: ours.exchanges.at(-1)?.status === 304,
      mayBeStored:
        mayBeOvertaken ||
        [undefined, isDownload].some((kind) => count(ours, kind) < count(uncached, kind)),
    };
    const actual = ours.outcomes[index].map(steady);
    const against = (run) => matchOutcomes(run.outcomes[index].map(steady), actual, facts);
    let match = against(plain);
    // Where the browser's cache answered plain HttpClient, we may have asked the server instead.
    if (!match.isEqual && facts.isBrowserHit && count(ours) && against(uncached).isEqual) {
      match = against(uncached);
      match.rows.push(ROWS.browserCache);
    }
    if (!match.isEqual)
      return { about: `what call ${index} saw`, expected: match.expected, actual };
    for (const row of match.rows) rows.add(row);
  }
}

/** A call that its user repeated has two outcomes. A retry takes the place of the first. */
function matchOutcomes([first, repeat], actual, facts) {
  const matches = [allow(first, actual[0], { ...facts, plainRepeat: repeat })];
  const { expected } = matches[0];
  if (repeat && expected.error) matches.push(allow(repeat, actual[1] ?? actual[0], facts));
  const all = matches.map((match) => match.expected);
  const rows = matches.flatMap((match) => match.rows);
  return { expected: all, rows, isEqual: isDeepStrictEqual(all, actual) };
}

/**
 * Leaves out what varies between plain runs too: how a body is split up, who got which ticket, and
 * whether the URL in an error with status 0 is the written one or the browser's.
 */
function steady(outcome) {
  const { ending, error, values } = outcome;
  const isBrokenOff = ending === 'cancelled' || error?.status === 0;
  const kept = values.filter((value, index) => {
    // An interceptor after the library's may send it twice.
    if (value?.type === 'Sent' && values[index - 1]?.type === 'Sent') return false;
    if (isBrokenOff && (isProgress(value) || value?.type === 'UploadProgress')) return false;
    return !/Progress$/.test(value?.type) || values[index + 1]?.type !== value.type;
  });
  let text = JSON.stringify({ ...outcome, values: kept }).replace(/ticket-\d/g, 'ticket');
  if (error?.status === 0 && error.url) text = text.replaceAll(error.url, '<url>');
  return JSON.parse(text);
}

function checkTickets({ scene, plain, ours, rows }) {
  const [expected, actual] = [plain, ours].map(
    ({ outcomes }) => new Set(JSON.stringify(outcomes).match(/ticket-\d/g)).size,
  );
  if (expected === actual) return;
  const mayShare = scene.calls[0].options.cache !== 'no-store';
  if (!mayShare || actual > expected) return { about: 'different tickets', expected, actual };
  rows.add(ROWS.sharing);
}

const requestOf = ({ method, path, query, headers, body }) => ({
  method,
  path,
  query,
  headers,
  body,
});

function checkWrites({ scene, plain, ours, rows }) {
  const isRepeat = (write, index, all) =>
    scene.trouble?.fault && isIdempotent(write) && isDeepStrictEqual(write, all[index - 1]);
  const [asPlain, actual] = [plain, ours].map(({ exchanges }) =>
    exchanges
      .filter((exchange) => !isRead(exchange))
      .map(requestOf)
      .filter((...entry) => !isRepeat(...entry)),
  );
  const expected = asPlain.map(relabelled);
  if (!isDeepStrictEqual(expected, asPlain)) rows.add(ROWS.bodies);
  if (!isDeepStrictEqual(expected, actual)) return { about: 'the writes', expected, actual };
}

function checkState({ plain, ours }) {
  const expected = JSON.parse(JSON.stringify(plain.state), (_key, value) => asBytes(value));
  const actual = ours.state;
  if (!isDeepStrictEqual(expected, actual))
    return { about: "the server's state", expected, actual };
}

/** XHR may report a connection that is cut just after the headers as one that was never made. */
const isSentTwice = ({ app, backend, scene }) =>
  backend === 'xhr' && app.origin === 'own' && /no answer|cut/.test(scene.trouble?.fault);

/** We send no request that plain HttpClient would not, and repeat only those that failed. */
function checkReads(given) {
  const { scene, uncached, ours, rows } = given;
  const expected = uncached.exchanges.filter(isRead).map(requestOf);
  const actual = ours.exchanges.filter(isRead).map(requestOf);
  if (!actual.every((read) => expected.some((other) => isDeepStrictEqual(read, other)))) {
    return { about: 'the reads', expected, actual };
  }
  const mayRetry = scene.calls[0]?.stallTimeout || uncached.outcomes.flat().some(isRetryable);
  const most = count(uncached) * (mayRetry ? ATTEMPTS : 1);
  if (count(ours) <= most) return;
  if (!isSentTwice(given) || count(ours) > 2 * most)
    return { about: 'requests', expected: most, actual: count(ours) };
  rows.add(ROWS.browserCache);
}

function checkBytes(given) {
  const { setUp, scene, plain, uncached, ours, copies, rows } = given;
  // Whether the server counts a body that nobody waits for any more is a matter of timing.
  if (scene.calls[0]?.stallTimeout || bytesOf(ours) <= bytesOf(plain)) return;
  // The browser may hold a copy that we do not. One that we hold must not be downloaded again.
  // A fault costs the browser its copy, and only we had asked.
  const lacksCopy =
    (scene.trouble?.fault &&
      !count(plain) &&
      scene.calls.some((call) => copies.isLeftToBrowser(call))) ||
    scene.calls.some((call) => !copies.isCurrent(call, scene.calls, ours));
  // With no ETag that we can send, confirming a copy is downloading it.
  const confirms =
    !lacksCopy &&
    setUp === 'recommended' &&
    scene.calls.some(
      (call) => copies.isBehindWrite(call) && policyOf(given.app, call.path) === 'fresh',
    );
  // A retry may reach a body that its caller cannot read, which the user then asks for again.
  const isRepeated = ours.outcomes.some(
    (outcomes) => outcomes.length > 1 && outcomes[0].error.status === 200,
  );
  const times = (isSentTwice(given) ? 2 : 1) + (isRepeated ? 1 : 0);
  const most = bytesOf(lacksCopy || confirms ? uncached : plain) * times;
  if (bytesOf(ours) > most) {
    return { about: 'bytes downloaded', expected: bytesOf(plain), actual: bytesOf(ours) };
  }
  rows.add(confirms ? ROWS.write : ROWS.browserCache);
}
