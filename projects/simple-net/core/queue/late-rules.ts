import { Injectable, inject } from '@angular/core';
import { CONFIG } from '../base/settings';
import { HttpCache } from '../cache/http-cache';
import type { Answer } from '../request/answer';
import { matchAsSent } from '../request/prepared-request';
import type { Call } from './calls/call';
import { warnOfLateRules } from './mistakes';

/** For the rules that match a read only where an interceptor has sent it, as by adding a base URL. */
@Injectable({ providedIn: 'root' })
export class LateRules {
  readonly #config = inject(CONFIG);
  readonly #cache = inject(HttpCache);

  /** The answer is the server's or a stored one. True if it has brought the call under further rules. */
  apply(call: Call, { url, redirected }: Answer): boolean {
    const { rules } = this.#config;
    const { entrance } = call;
    const isRewritten = url !== call.request.url && !redirected;
    if (!isRewritten || !rules || entrance.ignoresRules || !call.request.isRead) return false;
    const { request, late } = matchAsSent(call.request, rules, url);
    if (!late.length) return false;
    if (ngDevMode) warnOfLateRules(late, this.#config);
    call.amend(request, this.#cache.lookupFor(request, call.user, entrance.transport?.name));
    return true;
  }
}
