import { Injectable, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { HttpCache } from '../../cache/http-cache';
import { selects } from '../../cache/invalidation/invalidation';
import { OtherTabs } from '../../cache/invalidation/other-tabs';
import { Host } from '../../base/host';
import { PAGE } from '../../base/page';
import { CONFIG } from '../../base/settings';
import type { Answer } from '../../request/answer';
import type { PreparedRequest } from '../../request/prepared-request';
import { CallRegistry } from '../calls/call-registry';
import { invalidationAfter } from './write-invalidation';
import { WriteOrder } from './write-order';

/** Ends an attempt at a write, with the response to it if one came. Only its first call counts. */
export type EndWrite = (answer?: Answer) => void;

/** What writes mean for other requests: for later writes, for reads under way and for the cache. */
@Injectable({ providedIn: 'root' })
export class Writes {
  readonly order = new WriteOrder();
  /** Changes made elsewhere that the app has told of, each just before its invalidation. */
  readonly announcements = new Subject<PreparedRequest>();
  readonly #cache = inject(HttpCache);
  readonly #otherTabs = inject(OtherTabs);
  readonly #rules = inject(CONFIG).rules;
  readonly #calls = inject(CallRegistry);
  readonly #onTheWire = new Set<{ readonly request: PreparedRequest }>();
  #endedCount = 0;

  constructor() {
    // A page that is left neither destroys its app nor hears how its writes ended.
    inject(Host).listen(inject(PAGE), 'pagehide', () =>
      this.#onTheWire.forEach(({ request }) => this.invalidate(request)),
    );
  }

  /** How many attempts at a write have ended. Any of them may have changed any response. */
  get endedCount(): number {
    return this.#endedCount;
  }

  /** Whether a write that has been made, and has yet to end, will outdate any of these. */
  isUnderWay(labels: readonly string[]): boolean {
    return [...this.#calls.all].some(({ request }) => {
      const touches = invalidationAfter(request, undefined, this.#rules);
      return touches && selects(touches, labels);
    });
  }

  /** For each attempt, as it leaves. Nothing for a request that changes nothing. */
  begin(request: PreparedRequest): EndWrite | undefined {
    const ifUnanswered = invalidationAfter(request, undefined, this.#rules);
    if (!ifUnanswered) return undefined;
    const attempt = { request };
    const withdraw = this.#otherTabs.announceWrite(ifUnanswered);
    this.#onTheWire.add(attempt);
    return (answer) => {
      if (!this.#onTheWire.delete(attempt)) return;
      this.#endedCount++;
      this.invalidate(request, answer);
      withdraw();
    };
  }

  /** With no answer, what the write touches is kept but no longer trusted. */
  invalidate(request: PreparedRequest, answer?: Answer): void {
    const invalidation = invalidationAfter(request, answer, this.#rules);
    if (invalidation) this.#cache.invalidate(invalidation);
  }
}
