import type { Lookup } from '../../cache/cache-query';
import type { Entry } from '../../cache/entry';
import type { SharedTask } from '../../base/shared-task';
import type { Answer } from '../../request/answer';

/** What the cache had for a call, and the invalidation epoch at which it was found. */
export interface Found {
  readonly entry: Entry;
  readonly source: 'memory' | 'disk';
  readonly epoch: number;
  /** For how many turns of a poll it may still stand in under `auto`. */
  readonly standInsLeft: number;
}

/**
 * One pass of a call through the stages. It only gains: a call that has to start over, as for
 * another user, takes a new search, and what the former one still had to deliver is dropped.
 */
export interface Search {
  lookup: Lookup;
  found?: Found;
  /** The stale answer that the caller has been given. */
  shown?: Answer;
  /** Its last value is known, though `parse` may still be at work on that. */
  isAnswered?: true;
  /** Set while an asynchronous `parse` runs: what follows must wait its turn. */
  parsing?: Promise<void>;
  /** The disk read and the flight that it waits for, each with who it is there. */
  readonly waits: [task: SharedTask<unknown>, member: unknown][];
}
