import { nextAction, type Situation } from './next-action';
import type { RetryState, WriteHead } from './storage/stored-format';
import { UNTRIED } from './verdict';

const head = { id: 'a' } as WriteHead;
const waiting = (wait: RetryState['wait']) => ({
  head,
  isForeign: true,
  retryState: { ...UNTRIED, wait },
});
const actionIn = (changes: Partial<Situation>) =>
  nextAction({
    next: { head },
    isStandingIn: false,
    isStorageFailing: false,
    isAppReady: true,
    ...changes,
  });

describe("a sender's next action", () => {
  it('is to send only a write that is due, with storage that works and an app that is ready', () => {
    const changes = [{}, { next: undefined }, { isStorageFailing: true }, { isAppReady: false }];
    expect(changes.map((change) => actionIn(change).type)).toEqual([
      'send',
      'idle',
      'idle',
      'await-app',
    ]);
  });

  it('is to wait for a turn first, then for a pause or delay, and then for the tab that added the write', () => {
    const turn = { id: 't', writeId: 'a' };
    const next = waiting(5);
    expect(actionIn({ turn, next })).toEqual({ type: 'await-turn', subject: turn });
    expect(actionIn({ next })).toEqual({
      type: 'delay',
      subject: next.retryState,
      writeId: 'a',
      ms: 5,
    });
    expect(actionIn({ next: waiting('paused') })).toEqual({ type: 'idle' });
    expect(actionIn({ next: waiting(0) })).toEqual({ type: 'give-way', subject: head });
    expect(actionIn({ next: waiting(0), isStandingIn: true }).type).toBe('send');
  });
});
