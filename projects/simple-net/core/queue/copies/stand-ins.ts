import { inject } from '@angular/core';
import { Clock } from '../../base/clock';
import { Host } from '../../base/host';
import { Scope } from '../../base/scope';
import { HttpCache } from '../../cache/http-cache';
import { isAutoCopy, mayStandIn } from '../../cache/http/freshness';
import { downloadMsOf } from '../../cache/http/validation';
import { Connectivity } from '../../network/connectivity';
import { isUnanswered, type Failure } from '../../request/answer';
import type { NetRequest } from '../../request/net-request';
import type { Call } from '../calls/call';
import { isAppsOwn } from '../entrance';
import { RepeatedReads } from './repeated-reads';

/** How long `auto` bears silence, or three times what the copy took if that is longer. */
const PATIENCE_MS = 10_000;
const OFFLINE_PATIENCE_MS = 2000;
/** A timer that is later than this was held up by the page, and so may the answer have been. */
const TIMER_SLACK_MS = 1000;
const SILENCE: Failure = { kind: 'timeout', reason: 'nothing has come from its origin' };

/** Asks the server for what a call has asked, with nobody waiting for it. */
export type Refresh = (call: Call, changes?: Partial<NetRequest>) => Call;

/** Lets a stored copy stand in where the server fails or stays silent. Needs an injection context. */
export class StandIns {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #scope = inject(Scope);
  readonly #cache = inject(HttpCache);
  readonly #connectivity = inject(Connectivity);
  readonly #repeats = inject(RepeatedReads);
  /** The server has answered these, and they wait to try again. */
  readonly #heardFrom = new WeakSet<Call>();
  readonly #refresh: Refresh;
  /** Keeps one silent exchange open, since its server may only be slow. */
  #listening: Call | undefined;
  /** The latest read that `auto` has stored, to be tried again after a failure for which no copy stands in. */
  #lastRead: Call | undefined;
  #probe: Call | undefined;
  #withdrawProbe: (() => void) | undefined;

  constructor(refresh: Refresh) {
    this.#refresh = refresh;
    this.#connectivity.reconnections.subscribe(() => this.#withdrawProbe?.());
  }

  /** Ends a call with its stored copy, if that may stand in for the failure. */
  tryFor(call: Call, failure: Failure): boolean {
    const entry = this.#cache.survivorOf(call.found, call.labels);
    if (!entry || isPoll(call) || !mayStandIn(entry, call.query!, failure, Date.now())) {
      const last = this.#lastRead;
      const isDown = last && this.#connectivity.isDown(last.request.origin);
      if (isDown && last.user === this.#scope.current) this.#offerProbe(last);
      return false;
    }
    this.#cache.use(entry, call.query!);
    if (isUnanswered(failure) && isAppsOwn(call.entrance)) this.#offerProbe(call);
    if (failure === SILENCE && (this.#listening?.isOver ?? true))
      this.#listening = this.#refresh(call, { retry: false });
    const { source, standInsLeft } = call.found!;
    this.#repeats.giveStandIn(entry.key, standInsLeft, () =>
      call.standIn({ answer: entry.answer, entry, source, stale: true }, failure),
    );
    return true;
  }

  /** For a call whose answer has been stored. */
  noteStored(call: Call): void {
    const { mode, staleIfError } = call.query?.options ?? {};
    if (mode === 'auto' && staleIfError !== 0 && call.request.options.scoped !== false)
      this.#lastRead = call;
  }

  /** Where the link is known to be down, a stored copy need not wait for the retries. */
  onRetry(call: Call, failure: Failure): void {
    const isAuto = call.query?.options.mode === 'auto';
    const isDown =
      this.#host.isOffline || (isAuto && this.#connectivity.isDown(call.request.origin));
    if (failure.answer) this.#heardFrom.add(call);
    if (isDown && isUnanswered(failure)) this.tryFor(call, failure);
  }

  /** For a call that now waits for the server: a dead link may look alive, and fail nothing. */
  watchForSilence(call: Call): void {
    const { found, query, request } = call;
    if (!found || !isAutoCopy(found.entry, query!) || query!.options.staleIfError === 0) return;
    // Nobody waits for the one, and the other is meant to wait.
    if (call.entrance.isBackground || isPoll(call)) return;
    const connectivity = this.#connectivity;
    const patienceMs = Math.max(PATIENCE_MS, 3 * downloadMsOf(found.entry.answer));
    let silentMs = 0;
    let cancel: () => void;
    const step = (): void => {
      const stepStart = performance.now();
      cancel = this.#clock.later(OFFLINE_PATIENCE_MS, () => {
        if (call.found !== found || call.isAnswered || this.#heardFrom.has(call)) return;
        const stoodStill = performance.now() - stepStart > OFFLINE_PATIENCE_MS + TIMER_SLACK_MS;
        if (connectivity.heardAt(request.origin) >= stepStart) silentMs = 0;
        else if (!stoodStill) silentMs += OFFLINE_PATIENCE_MS;
        if (silentMs < (connectivity.isDown(request.origin) ? OFFLINE_PATIENCE_MS : patienceMs))
          return step();
        // One that has not left, as in a stopped queue, says nothing of the link.
        if (call.attempts) connectivity.noteSilence(request.origin, stepStart);
        this.tryFor(call, SILENCE);
      });
    };
    step();
    call.onEnd(() => cancel());
  }

  #offerProbe(call: Call): void {
    if (this.#connectivity.isOnline) return;
    const user = this.#scope.current;
    this.#withdrawProbe?.();
    this.#withdrawProbe = this.#connectivity.offerProbe(() => {
      // It may hold that user's token.
      if (this.#scope.current !== user) return this.#withdrawProbe!();
      this.#probe?.leave();
      this.#probe = this.#refresh(call, { retry: false, coalesce: false });
    });
  }
}

/** Such a caller cannot see that a copy is no news, and asks again at once. It gets the failure, as plain. */
function isPoll({ found, query, entrance }: Call): boolean {
  return (
    !found!.standInsLeft && query!.options.mode === 'auto' && entrance.takes !== 'stale-then-fresh'
  );
}
