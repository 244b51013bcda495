import type { HttpEvent, HttpRequest } from '@angular/common/http';
import type { Entry } from '../cache/entry';
import type { HttpStack } from '../network/http-stack';
import type { WireAudit } from '../network/wire/wire-audit';
import type { Answer, Failure } from '../request/answer';
import type { NetError } from '../request/net-error';
import type { Priority } from '../request/net-request';
import type { NetResponse } from '../request/net-response';
import type { PreparedRequest } from '../request/prepared-request';

/** What a caller wants of the pipeline, beyond what its request says. */
export interface Entrance {
  /**
   * - `one-value`, the default: exactly one, as from HttpClient.
   * - `stale-then-fresh`: a stale value may come first. The caller knows the flag, and stays for the next.
   * - `one-value-or-emit-stale`: one, unless the request has `emitStale`. Its caller cannot see the
   *   flag, and may leave at the first value.
   */
  readonly takes?: 'one-value' | 'stale-then-fresh' | 'one-value-or-emit-stale';
  /**
   * - `cache`, the default: a fresh stored response will do.
   * - `server`: it has to confirm even a fresh one.
   * - `server-at-once`: the same, without searching the disk, for a URL that is hardly there.
   */
  readonly asks?: 'cache' | 'server' | 'server-at-once';
  readonly transport?: Transport;
  readonly audit?: WireAudit;
  /** The app's `rules` do not apply. */
  readonly ignoresRules?: boolean;
  /**
   * As for an `<img>`: what lies behind a redirect is stored, and the browser's cache may follow the
   * redirect, whose lifetime only it can see.
   */
  readonly cachesRedirects?: boolean;
  /** The app is stable without waiting for it. */
  readonly isBackground?: boolean;
}

/** How a call's attempts get to the server. */
export interface Transport {
  /**
   * Names it in cache keys. Transports give different bodies for one URL, so they share no exchange
   * and no entry. Default `stack`; `interceptor` is the rest of an interceptor chain.
   */
  readonly name?: 'stack' | 'backend' | 'interceptor';
  /** Default: the app's `HttpStack`. */
  readonly stack?: HttpStack;
  /** A request whose other fetch options, such as `mode` and `integrity`, are kept. */
  readonly template?: HttpRequest<unknown>;
  /** The caller follows the response's events, so it cannot join one that has begun to arrive. */
  readonly wantsEveryEvent?: boolean;
  /** Asked after each failure. False overrules the request's `retry`. */
  readonly mayRetry?: (failure: Failure) => boolean;
}

export function asksServer({ asks = 'cache' }: Entrance): boolean {
  return asks !== 'cache';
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

/** Only other people's picture hosts are asked past the app's interceptors. */
export function isAppsOwn({ transport }: Entrance): boolean {
  return transport?.name !== 'backend';
}
