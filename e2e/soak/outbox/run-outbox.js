import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { startSite } from '../../harness/site.js';
import { createRandom } from '../random.js';
import { WritesApi } from './api.js';
import { audit } from './audit.js';
import { Tabs } from './tabs.js';

const FULL_COUNT = 5000;
/** Each tab adds so many writes at once in each round. */
const BATCH = 10;
/** A round starts when no more than so many writes are waiting, so that mishaps meet a busy outbox. */
const BACKLOG = 15;
const INTERCEPTORS = ['none', 'rethrow', 'swallow', 'pretend', 'wait'];
const PATIENCE_MS = 60_000;
/** What happens in 20 rounds, in an order that the seed chooses. */
const MISHAPS = Object.entries({
  kill: 1,
  freeze: 1,
  reopen: 1,
  reload: 2,
  outage: 2,
  discard: 3,
  retry: 2,
  switchUser: 6,
  none: 2,
}).flatMap(([name, times]) => Array(times).fill(name));

/**
 * Sends writes from two tabs and two users through the outbox. `share` is the part of the full count.
 * Past the `deadline` it ends as soon as each mishap has had its turn.
 */
export async function runOutbox(findings, { seed, share, deadline }) {
  const random = createRandom(seed, 100);
  const api = new WritesApi(random.fork(), findings);
  const site = await startSite(api.handle.bind(api), new URL('page.js', import.meta.url));
  const writes = new Map();
  const tabs = new Tabs(site.url, (name) => (writes.get(name).isAdded = true));
  const mishaps = createMishaps({ tabs, api, random, writes });
  const left = new Map();
  const startTime = Date.now();
  try {
    await tabs.start();
    let deck = [];
    for (let round = 0; round < (FULL_COUNT * share) / (2 * BATCH); round++) {
      if (!deck.length && round && Date.now() > deadline) break;
      if (!deck.length) deck = [...MISHAPS];
      const [mishap] = deck.splice(random.below(deck.length), 1);
      const adding = [0, 1].map((tab) => {
        const batch = makeBatch(random, round, tab, tabs.users[tab], [...writes.values()]);
        for (const write of batch) writes.set(write.name, write);
        return tabs.call(tab, 'add', batch);
      });
      await mishaps[mishap](Promise.allSettled(adding), random.below(2));
      // Only a page that goes away may leave an `add` unresolved.
      if (!/kill|reopen|reload/.test(mishap)) await Promise.all(adding);
      findings.count(`outbox, rounds with: ${mishap}`);
      for (const tab of [0, 1]) await drain(tabs, tab, BACKLOG);
    }
    for (const user of ['A', 'B']) {
      for (const tab of [0, 1]) await tabs.signIn(tab, user);
      for (const { name, state } of await drain(tabs, 0, 0)) left.set(name, state);
    }
    audit(findings, [...writes.values()], api, left);
  } catch (error) {
    findings.fail('outbox: the run broke off', error.message);
  } finally {
    await tabs.remove();
    site.stop();
  }
  for (const message of tabs.errors) findings.fail('uncaught error or rejection', message);
  console.log(`outbox: ${writes.size} writes in ${Math.round((Date.now() - startTime) / 1000)} s`);
}

function makeBatch(random, round, tab, user, earlier) {
  // Of either tab, and whether or not they have been sent by now.
  const creates = earlier
    .filter((write) => write.uuid && write.user === user && write.round < round)
    .slice(-2);
  return Array.from({ length: BATCH }, (_, place) => {
    // The tabs take turns at the slots, so that it is known which write in one is the last.
    const slot =
      round % 2 === tab && random.chance(0.3) ? `${round >> 2} ${random.below(3)}` : undefined;
    const parent = random.chance(0.3) ? random.pick(creates) : undefined;
    const write = {
      name: `write ${place} of tab ${tab} in round ${round}`,
      user,
      round,
      tab,
      place,
      slot,
      uuid: !slot && random.chance(0.2) ? randomUUID() : undefined,
      parent: parent?.name,
      parentId: parent?.uuid,
      refuses: random.chance(0.05) ? random.pick(['once', 'always']) : undefined,
      // A 200 refuses in its envelope.
      refusal: random.pick([200, 422]),
      interceptor: random.pick(INTERCEPTORS),
      isFile: !parent && random.chance(0.1),
    };
    if (write.uuid) creates.push(write);
    return write;
  });
}

/** Each takes the round's adding, which is under way, and a tab. */
function createMishaps({ tabs, api, random, writes }) {
  const midway = async (adding, action) => {
    const round = [...writes.values()].slice(-2 * BATCH);
    const count = random.below(round.length);
    await until('add hangs', () => round.filter(({ isAdded }) => isAdded).length >= count, 2);
    await action();
    await adding;
  };
  const pick = async (adding, tab, isWanted) => {
    const place = random.below(1000);
    await adding;
    const wanted = (await tabs.call(tab, 'writes')).filter(isWanted);
    return wanted[place % wanted.length];
  };
  return {
    none: (adding) => adding,
    kill: (adding) => midway(adding, () => tabs.kill().then(() => tabs.start())),
    reopen: (adding, tab) => midway(adding, () => tabs.reopen(tab)),
    reload: (adding, tab) => midway(adding, () => tabs.reload(tab)),
    switchUser: (adding, tab) =>
      adding.then(() => tabs.signIn(tab, tabs.users[tab] === 'A' ? 'B' : 'A')),
    async outage(adding) {
      api.isDown = true;
      await Promise.all([adding, delay(100 + random.below(300))]);
      api.isDown = false;
    },
    async discard(adding, tab) {
      const write = await pick(adding, tab, () => true);
      if (!write) return;
      writes.get(write.name).isDiscarded = true;
      await tabs.call(tab, 'discard', write.id);
    },
    async retry(adding, tab) {
      const write = await pick(adding, tab, ({ state }) => state === 'failed');
      if (write) await tabs.call(tab, 'retry', write.id);
    },
    /** Freezes a tab while it waits for an answer. The other one must take over. */
    async freeze(adding) {
      const held = [];
      const note = (request) => held.push(request);
      api.on('request', note).isHolding = true;
      await adding;
      await until('no write is sent', () => held.length);
      const { tab, name } = held[0];
      const { user } = writes.get(name);
      api.isHolding = false;
      await tabs.signIn(1 - tab, user);
      // A browser ends the transactions of a tab that it freezes. The debugger would leave them open.
      for (const each of [1 - tab, 1 - tab, tab]) await tabs.call(each, 'writes');
      await tabs.whileFrozen(tab, () =>
        until('a frozen tab holds up the other', () =>
          held.some((later) => later.tab !== tab && writes.get(later.name).user === user),
        ),
      );
      api.off('request', note);
    },
  };
}

/** Waits until at most `most` writes of a tab's user are still to be sent, and gives all that it lists. */
async function drain(tabs, tab, most) {
  let listed;
  await until('the outbox does not drain', async () => {
    listed = await tabs.call(tab, 'writes');
    return listed.filter(({ state }) => state !== 'failed' && state !== 'held').length <= most;
  });
  return listed;
}

async function until(problem, condition, everyMs = 40) {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(problem);
    await delay(everyMs);
  }
}
