import type { HttpEvent, HttpRequest } from '@angular/common/http';
import type { Entry } from '../cache/entry';
import type { HttpStack } from '../network/http-stack';
import type { Answer, Failure } from '../request/answer';
import type { NetError } from '../request/net-error';
import type { Priority } from '../request/net-request';
import type { NetResponse } from '../request/net-response';
import type { PreparedRequest } from '../request/prepared-request';

/** How one entrance uses the pipeline. */
export interface Entrance {
  /** Sends its attempts. Default: the app's `HttpStack`. */
  readonly stack?: HttpStack;
  /**
   * Names that stack in cache keys. Stacks give different bodies for one URL, so they share no
   * exchange and no entry. Default `stack`; `interceptor` is the rest of an interceptor chain.
   */
  readonly name?: 'stack' | 'backend' | 'interceptor';
  /** The app's `rules` do not apply. */
  readonly ignoresRules?: boolean;
  /**
   * The caller takes a stale value followed by a fresh one. With `false` it gets exactly one.
   * Default: as the request's `emitStale` says.
   */
  readonly takesStale?: boolean;
  /** Ask the server even if the stored response is fresh. */
  readonly revalidates?: boolean;
  /** Asks the server without searching the disk first, for a URL that is hardly there. */
  readonly skipsDisk?: boolean;
  /** The app is stable without waiting for it. */
  readonly isBackground?: boolean;
  /**
   * The outbox is sending a write that it keeps track of itself. It must not lose one, so an error
   * that an interceptor swallows, as with `catchError(() => EMPTY)`, still fails the call.
   */
  readonly isFromOutbox?: boolean;
  /** Asked after each failure. False overrules the request's `retry`. */
  readonly mayRetry?: (failure: Failure) => boolean;
  /** The caller follows the response's events, so it cannot join one that has begun to arrive. */
  readonly wantsEveryEvent?: boolean;
  /** A request whose other fetch options, such as `mode` and `integrity`, are kept. */
  readonly template?: HttpRequest<unknown>;
}

/** Gets values, and then one of `complete` and `error`, unless it cancels first. */
export interface Receiver<T = unknown> {
  /** `entry` is what the cache holds for it, if anything. */
  next(response: NetResponse<T>, answer: Answer, entry: Entry | undefined): void;
  error(error: NetError, answer: Answer | undefined): void;
  complete(): void;
  /** The stale value that was delivered has turned out to be current. */
  confirm?(entry: Entry | undefined): void;
  /** The exchange's events, other than its response. */
  event?(event: HttpEvent<unknown>): void;
}

/** What an entrance may know of a call that it has started, and do with it. */
export interface CallHandle {
  readonly request: PreparedRequest;
  /** Whom it is made for, or `null` for nobody. */
  readonly user: string | null;
  /** The URLs and tags whose invalidation makes its result out of date. */
  readonly labels: readonly string[];
  readonly isOver: boolean;
  setPriority(priority: Priority): void;
  /** Ends the call. The receiver hears nothing more. */
  leave(): void;
}
