import type { HttpRequest } from '@angular/common/http';
import {
  ApplicationRef,
  Injectable,
  Injector,
  TransferState,
  inject,
  makeStateKey,
} from '@angular/core';
import { HttpCache } from '../cache/http-cache';
import { sha256 } from '../request/identity/sha256';
import { Host } from '../base/host';
import type { Call } from './calls/call';
import { asksServer } from './entrance';

/** For each resource that the server fetched, a digest of who asked and with which headers. */
type Manifest = Record<string, string>;

const MANIFEST = /* @__PURE__ */ makeStateKey<Manifest>('simple-net');

/**
 * Decides which reads use Angular's transfer cache. That cache stands after all interceptors, so it
 * sees the credentials that they add and keeps such responses out of the page, and in the browser
 * they run again on what it gives. It tells requests apart by URL alone and knows nothing of `scope`
 * or invalidation; the manifest makes up for that.
 */
@Injectable({ providedIn: 'root' })
export class Hydration {
  readonly #isBrowser = inject(Host).isBrowser;
  readonly #state = inject(TransferState);
  readonly #log = inject(HttpCache).log;
  #manifest = this.#state.get<Manifest | undefined>(MANIFEST, undefined);

  constructor() {
    if (!this.#manifest) return;
    const injector = inject(Injector);
    const host = inject(Host);
    // Later, because the app may still be under construction. Angular's cache closes at the same moment.
    host.soon(
      () =>
        host.isDestroyed ||
        injector
          .get(ApplicationRef)
          .whenStable()
          .then(() => (this.#manifest = undefined)),
    );
  }

  /** Whether the server may have put the call's response into the page that the browser is hydrating. */
  isInPage(call: Call): boolean {
    return this.#isBrowser && this.#transfers(call);
  }

  /** An attempt's `transferCache` option, and `isInPage`. */
  planFor(call: Call): { transferCache: HttpRequest<unknown>['transferCache']; isInPage: boolean } {
    const { isRead, responseType, method } = call.request;
    const template = call.entrance.transport?.template;
    // A write is none of the cache's business, so Angular decides as it would without us.
    if (!isRead) return { transferCache: template?.transferCache, isInPage: false };
    if (!this.#transfers(call)) return { transferCache: false, isInPage: false };
    // The stacks read text as bytes, so its charset must reach the browser too.
    const asked =
      !template && responseType === 'text'
        ? { includeHeaders: ['content-type'] }
        : template?.transferCache;
    // Angular transfers a POST only when asked to.
    return { transferCache: asked ?? (method === 'POST' || undefined), isInPage: this.#isBrowser };
  }

  /** On the server: whether the response may go into the page. In the browser: whether it may be there. */
  #transfers(call: Call): boolean {
    if (this.#isBrowser && !this.#manifest) return false;
    const { method, responseType, writtenUrl, isRead, options, bodyDigest } = call.request;
    const { headers } = call.lookup;
    // Not even a digest of a user's name or credentials goes into the page unasked.
    const isAnonymous =
      call.user === null && !call.request.headers['authorization'] && !headers['cookie'];
    if (!isRead || !(options.transferCache ?? isAnonymous)) return false;
    // Angular would hand it over empty.
    if (responseType === 'blob') return false;

    // The server may reach the API at another origin, and Angular ignores the order of parameters.
    const parts = writtenUrl.replace(/^\w+:\/\/[^/]*/, '').split(/[?&]/);
    const resource = sha256([method, responseType, parts.sort(), bodyDigest].join());
    const asker = sha256(JSON.stringify([call.user, headers]));
    const manifest = (this.#manifest ??= {});
    // Angular holds on to the first response, so once that is out of date nobody may have it.
    if (asksServer(call.entrance) || this.#log.selectedSince(0, call.labels))
      manifest[resource] = '';
    if (!this.#isBrowser) {
      manifest[resource] ??= asker;
      this.#state.set(MANIFEST, manifest);
    }
    return manifest[resource] === asker;
  }
}
