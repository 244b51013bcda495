import { HttpContextToken, type HttpEvent, type HttpRequest } from '@angular/common/http';
import { Injectable } from '@angular/core';
import { Subject, type Observable } from 'rxjs';
import type { AttemptPlan } from '../network/attempt';
import type { NetRequest } from '../request/net-request';
import type { CallView } from './calls/call-events';
import type { Entrance, Transport } from './entrance';

type Events = Observable<HttpEvent<unknown>>;

/**
 * On a prefetch's own `HttpClient` call. The last interceptor hands the request over, and passes on what
 * this returns. `asCall` would make an ordinary call of it.
 */
export const HAND_OVER = /* @__PURE__ */ new HttpContextToken<
  ((request: NetRequest, transport: Transport, asCall: Events) => Events) | null
>(() => null);

/** On an attempt that a prefetch may answer. The last interceptor asks it before sending. */
export const TAKE_OR_SEND = /* @__PURE__ */ new HttpContextToken<
  ((request: HttpRequest<unknown>, send: () => Events) => Events) | null
>(() => null);

/** How a prefetch has ended. Only `taken` has served a reader. */
export type PrefetchFate =
  | 'taken'
  /** The cache had a fresh response, so nothing was sent. */
  | 'needless'
  | 'failed'
  | 'expired'
  | 'left-view'
  | 'write'
  | 'invalidation'
  | 'user'
  | 'no-room'
  /** Its reader came before it had left. */
  | 'overtaken'
  /** Its reader asked for the server's own word, or could not be sure to read its text right. */
  | 'declined';

/** Where prefetching meets the pipeline. It is idle until the first prefetch. */
@Injectable({ providedIn: 'root' })
export class Prefetching {
  /** Lets a prefetch answer an attempt in place of the server. */
  divert?: (call: CallView, plan: AttemptPlan) => AttemptPlan;
  /** Those of the prefetches' own calls. */
  readonly entrances = new WeakSet<Entrance>();
  /** The reads that a waiting prefetch has answered, which tells nothing of the link as it is now. */
  readonly answered = new WeakSet<CallView>();
  /** With the ids of a prefetch's own call, and of the read that has come for it, if any. */
  readonly ends = new Subject<{ id: number; fate: PrefetchFate; readerId?: number }>();
}
