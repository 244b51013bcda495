import type { QueuedWrite } from './replica';
import type { Turn } from './storage/stored-format';

/** What a sender knows when it chooses. */
export interface Situation {
  /** The user's turn, if a tab has it. */
  readonly turn?: Turn;
  /** The first write in the user's line. */
  readonly next?: Pick<QueuedWrite, 'head' | 'retryState' | 'isForeign'>;
  /** The tab that added the line's writes has not come for them. */
  readonly isStandingIn: boolean;
  readonly isStorageFailing: boolean;
  /** The app's initializers are done. Interceptors may need what they load. */
  readonly isAppReady: boolean;
}

/** A wait is for one record, its `subject`, and goes on for as long as that stays the same. */
export type Action =
  | { readonly type: 'idle' | 'await-app' | 'send'; readonly subject?: undefined }
  | { readonly type: 'await-turn'; readonly subject: Turn }
  | { readonly type: 'give-way'; readonly subject: object }
  | {
      readonly type: 'delay';
      readonly subject: object;
      readonly writeId: string;
      readonly ms: number;
    };

export function nextAction(situation: Situation): Action {
  const { turn, next } = situation;
  if (turn) return { type: 'await-turn', subject: turn };
  if (!next) return { type: 'idle' };
  const { head, retryState, isForeign } = next;
  if (retryState?.wait === 'paused') return { type: 'idle' };
  if (retryState?.wait)
    return { type: 'delay', subject: retryState, writeId: head.id, ms: +retryState.wait };
  // The tab that added a write gets to send it, if it can: that is where the app waits for `sent`.
  if (isForeign && !situation.isStandingIn) return { type: 'give-way', subject: head };
  // Nothing that is sent could be crossed off.
  if (situation.isStorageFailing) return { type: 'idle' };
  return { type: situation.isAppReady ? 'send' : 'await-app' };
}
