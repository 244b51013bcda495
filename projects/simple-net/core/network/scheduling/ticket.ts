import type { Ranked } from '../../base/rank-heap';
import type { Priority } from '../../request/net-request';

/** A claim to one of an origin's slots. */
export interface Ticket extends Ranked {
  readonly url: string;
  readonly origin: string;
  readonly arrival: number;
  /** Called when the ticket is given a slot. */
  readonly start: () => void;
  priority: Priority;
  /**
   * A `reserved` ticket keeps its place in line while the disk is searched. An `idle` one is neither
   * in line nor in a slot.
   */
  state: 'idle' | 'reserved' | 'ready' | 'running';
}
