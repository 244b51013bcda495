import { Injectable, inject } from '@angular/core';
import { Host } from '../../base/host';

const MAX_KEYS = 1000;
/** More copies in a row than this are for a loop, and not for a view's guards and components. */
const MAX_COPIES = 100;
const MAX_STAND_INS = 10;
/** A read that comes so soon after a delivery was made by it. */
const AT_ONCE_MS = 50;

/**
 * Tells when a caller that cannot see `stale` asks again and again, as a poll does. Given the same
 * copy at once each time, it would never stop asking.
 */
@Injectable({ providedIn: 'root' })
export class RepeatedReads {
  readonly #host = inject(Host);
  /** The keys whose copy has been given out, until the server has answered for them. */
  readonly #copies = new Map<string, { count: number; isTickOver: boolean }>();
  readonly #standIns = new Map<string, { turns: number; time: number }>();
  #delivering: { readonly key: string; readonly isAnswer: boolean } | undefined;

  /** For `emitStale`. Those who ask in the same tick, as the components of one view do, get the copy too. */
  hasBeenShown(key: string): boolean {
    return !!this.#copies.get(key)?.isTickOver || this.#delivering?.key === key;
  }

  /** For a copy that is a call's one value. */
  isWornOut(key: string): boolean {
    return (this.#copies.get(key)?.count ?? 0) >= MAX_COPIES;
  }

  /**
   * Asked as a read begins: for how many more turns a copy may stand in. None for a long poll that its
   * last answer has restarted, which would take that for news, and few for a loop that copies keep going.
   */
  standInsLeft(key: string): number {
    const last = this.#standIns.get(key);
    const turns = last && performance.now() - last.time < AT_ONCE_MS ? last.turns : 0;
    const isLongPoll = this.#delivering?.key === key && this.#delivering.isAnswer;
    return isLongPoll ? 0 : MAX_STAND_INS - turns;
  }

  giveCopy(key: string, deliver: () => void): void {
    const given = { count: (this.#copies.get(key)?.count ?? 0) + 1, isTickOver: false };
    put(this.#copies, key, given);
    this.#host.soon(() => (given.isTickOver = true));
    this.#deliver(key, false, deliver);
  }

  /** `left` is what `standInsLeft` said when the read began. */
  giveStandIn(key: string, left: number, deliver: () => void): void {
    put(this.#standIns, key, { turns: MAX_STAND_INS - left + 1, time: performance.now() });
    this.#deliver(key, false, deliver);
  }

  /** For the end of a flight, whatever it has brought. */
  giveResult(key: string, deliver: () => void): void {
    this.#copies.delete(key);
    this.#deliver(key, true, deliver);
  }

  #deliver(key: string, isAnswer: boolean, deliver: () => void): void {
    const outer = this.#delivering;
    this.#delivering = { key, isAnswer };
    deliver();
    this.#delivering = outer;
  }
}

function put<T>(map: Map<string, T>, key: string, value: T): void {
  if (map.size >= MAX_KEYS) map.clear();
  map.set(key, value);
}
