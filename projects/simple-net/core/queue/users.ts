import { Injectable, effect, inject, untracked } from '@angular/core';
import { Host } from '../base/host';
import { writeNote } from '../base/local-notes';
import { PAGE } from '../base/page';
import { Scope } from '../base/scope';
import { CONFIG } from '../base/settings';
import { HttpCache } from '../cache/http-cache';
import { freshnessOf } from '../cache/http/freshness';
import { EVERYTHING } from '../cache/invalidation/invalidation';
import type { Answer } from '../request/answer';
import type { PreparedRequest } from '../request/prepared-request';
import type { Call } from './calls/call';
import { CallRegistry } from './calls/call-registry';

/** A note for later page loads, which cannot see the config before its first use. */
export const CLEARS_ON_SIGN_OUT = 'simple-net:clears-on-sign-out';
/** An app often forgets its user before the server has removed their cookie. That may take so long. */
const SIGN_OUT_MS = 30_000;

/**
 * What a change of user does to the calls under way and to the cache. `scope` need not be a signal, so nothing announces
 * a change: whoever goes on with a call after a wait calls `catchUp` first.
 */
@Injectable({ providedIn: 'root' })
export class Users {
  readonly #scope = inject(Scope);
  readonly #calls = inject(CallRegistry);
  readonly #cache = inject(HttpCache);
  readonly #clearsOnSignOut = inject(CONFIG).cache?.clearOnSignOut;
  #user: string | null = null;
  #signedOutAt = -Infinity;

  constructor() {
    const page = inject(PAGE);
    if (page) writeNote(CLEARS_ON_SIGN_OUT, this.#clearsOnSignOut ? '1' : null);
    if (!this.#clearsOnSignOut) return;
    // A sign-out may be followed by no request, or by a redirect before any effect has run.
    inject(Host).listen(page, 'pagehide', () => this.catchUp());
    untracked(() =>
      effect(() => {
        const user = this.#scope.follow();
        untracked(() => this.catchUp(user));
      }),
    );
  }

  /** For a new request, which fails if the app's `scope` throws. */
  check(): void {
    this.catchUp(this.#scope.watch());
  }

  /** Whom a request is made for. */
  ownerOf(request: PreparedRequest): string | null {
    return isForEveryone(request) ? null : this.#user;
  }

  /**
   * A former user's reads end with no value. Reads made before anyone signed in start again.
   *
   * A response may itself change the user, by a cookie. So an `HttpClient` read that has left for nobody is
   * not repeated, and those that a 401 has just `refused` get that 401, as they would without the library.
   */
  catchUp(user = this.#scope.current, refused: readonly Call[] = []): void {
    if (user === this.#user) return;
    const isSignOut = this.#user !== null;
    this.#user = user;
    if (isSignOut) this.#signedOutAt = Date.now();
    if (isSignOut && this.#clearsOnSignOut) this.#cache.invalidate(EVERYTHING);
    for (const call of [...this.#calls.all]) {
      if (!call.request.isRead || call.user === this.ownerOf(call.request)) continue;
      const keepsAnswer =
        call.user === null ? call.attempts : user === null && refused.includes(call);
      if (keepsAnswer && call.entrance.transport?.name === 'interceptor') continue;
      if (call.user !== null) call.cancel();
      else if (!call.isAnswered) call.restart();
    }
  }

  /** Marks the answer to a call for nobody, if a user's cookie may have gone with that call. */
  markIfPersonal(answer: Answer, { request, user }: Call): Answer {
    if (user !== null || isForEveryone(request)) return answer;
    const followsSignOut = answer.requestTime < this.#signedOutAt + SIGN_OUT_MS;
    const isPersonal = this.#user !== null || (followsSignOut && !isForAnyCache(answer));
    return isPersonal ? { ...answer, isPersonal } : answer;
  }

  /** One user's write must not go out with the next user's credentials. */
  checkBeforeSending(call: Call | undefined): void {
    this.catchUp();
    if (call && !call.request.isRead && this.#user !== null && this.#isFormer(call))
      call.fail({ kind: 'auth', reason: 'another user signed in before it was sent' });
  }

  /** The user may have changed while `parse` ran, or in another caller's subscriber. */
  mayDeliver(call: Call): boolean {
    return !call.request.isRead || !this.#isFormer(call);
  }

  #isFormer({ user }: Call): boolean {
    return user !== null && user !== this.#scope.current;
  }
}

function isForEveryone({ isRead, options }: PreparedRequest): boolean {
  return isRead && options.scoped === false;
}

/** The server lets even a shared cache give it to the next person. */
function isForAnyCache(answer: Answer): boolean {
  const { directives, lifetimeMs, isGuess } = freshnessOf(answer);
  return directives.has('public') || (lifetimeMs > 0 && !isGuess);
}
