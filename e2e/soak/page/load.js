import { FAULT_SHARE, USERS } from '../content.js';
import { Caller } from './caller.js';
import { DATA_CALLERS } from './data-callers.js';
import { IMAGE_CALLERS } from './image-callers.js';
import { resolves } from './patience.js';
import { setStorage } from './storage-faults.js';

const CALLERS_AT_ONCE = 24;
/** Storage keeps a state for this many callers. */
const STORAGE_SPELL = 20;
const KINDS = { ...DATA_CALLERS, ...IMAGE_CALLERS };
const MIX = Object.entries(KINDS).flatMap(([name, { weight }]) => Array(weight).fill(name));

/** Returns a function that runs `count` callers, or as many as can start before `deadline`. */
export function createLoad(app, random) {
  const { queue, cache, user, findings } = app;
  const tab = {
    ...app,
    callers: new Set(),
    /** By item, the version below which this tab has invalidated it. */
    floors: new Map(),
  };
  let started = 0;

  const disturb = () => {
    if (started % STORAGE_SPELL === 0) {
      const state = random.chance(FAULT_SHARE) ? random.pick(['closed', 'full']) : 'working';
      findings.count(`storage: ${state}`);
      setStorage(state);
    }
    if (random.chance(1 / 150)) {
      findings.count('scope changes');
      for (const caller of tab.callers) caller.mayEndEmpty = true;
      user.set(random.pick(USERS.filter((other) => other !== user())));
    }
    if (random.chance(1 / 300)) {
      findings.count('cancelled by: cancelAll');
      for (const caller of tab.callers) caller.mayEndEmpty = caller.mayBeCancelled = true;
      queue.cancelAll(random.pick([undefined, 'item-0', ({ priority }) => priority === 'low']));
    }
    if (random.chance(1 / 1000)) cache.clear();
  };

  const call = async () => {
    const name = random.pick(MIX);
    const caller = new Caller(tab, `${name} #${started}`, random.fork());
    findings.count(`caller: ${name}`);
    tab.callers.add(caller);
    const hasSettled = await resolves(KINDS[name].run(caller));
    caller.expect(hasSettled, 'never settled', 'no result');
    tab.callers.delete(caller);
    return hasSettled;
  };

  return async (count, deadline) => {
    const end = started + count;
    let isStuck = false;
    const work = async () => {
      while (started < end && Date.now() < deadline && !isStuck) {
        started++;
        findings.count('callers');
        disturb();
        if (!(await call())) isStuck = true;
      }
    };
    await Promise.all(Array.from({ length: CALLERS_AT_ONCE }, work));
    setStorage('working');
  };
}
