import type { HttpRequest } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { BrowserCopies } from '../cache/browser-copies';
import type { Entry } from '../cache/entry';
import { HttpCache } from '../cache/http-cache';
import { validatorsOf } from '../cache/http/validation';
import { Host } from '../base/host';
import { PAGE } from '../base/page';
import type { Answer } from '../request/answer';
import { withoutQuery } from '../request/url';
import type { Call } from './calls/call';
import { asksServer } from './entrance';

const MAX_PATHS = 1000;

/** How one attempt at a read gets to the server. */
export interface BrowserCachePlan {
  /** Fetch's cache mode. `XhrAdapter` does what it can with it on XHR. */
  readonly mode?: RequestCache;
  /** Headers that ask whether our own stored copy still holds. */
  readonly validators?: Record<string, string>;
  /** Chooses anew once the URL that the request really goes to is known. */
  readonly address?: (request: HttpRequest<unknown>, url: string) => HttpRequest<unknown>;
  readonly onSuccess?: (answer: Answer) => void;
}

/**
 * The browser has a cache of its own, which gives one user's response to the next and outlives
 * invalidation. So it never answers alone, but for a preload. Yet it can revalidate where we cannot:
 * across origins, which hide validators and make them cost a preflight, and for responses that we may
 * not store.
 */
@Injectable({ providedIn: 'root' })
export class BrowserCache {
  readonly #host = inject(Host);
  readonly #log = inject(HttpCache).log;
  readonly #copies = inject(BrowserCopies);
  readonly #page = inject(PAGE);
  readonly #usedPreloads = new Set<string>();
  /** A copy of what these answer could not be revalidated, and keeping one slows the browser down. */
  readonly #pathsWithoutEtag = new Set<string>();
  /** A request that looked local has been answered by another origin, so an interceptor rewrites URLs. */
  #isRewritten = false;

  /** `stored` is the entry that a 304 would confirm. With `downloadsAnew`, nobody's copy is revalidated. */
  planFor(call: Call, stored: Entry | undefined, downloadsAnew: boolean): BrowserCachePlan {
    const host = this.#host;
    const { method, url } = call.request;
    if (method !== 'GET' && method !== 'HEAD') return {};
    // The browser would check a 304's empty body against `integrity`.
    const mayValidate =
      !downloadsAnew &&
      stored &&
      host.isLocal(url) &&
      host.isLocal(stored.answer.url) &&
      !call.entrance.transport?.template?.integrity;
    const validators = mayValidate ? validatorsOf(stored.answer, stored.isOutdated) : undefined;
    if (!host.isBrowser) return { validators };
    // A HEAD replaces no body, so it must not make the browser's copy count as its reader's.
    if (validators || !call.query || method === 'HEAD' || !url.startsWith('http'))
      return { mode: 'no-store', validators };
    if (!downloadsAnew && this.#takePreload(call)) return {};
    return this.#throughBrowser(call, downloadsAnew, !!stored && !host.isLocal(stored.answer.url));
  }

  /**
   * Firefox and WebKit use a `<link rel="preload">` only for a request with no cache mode. That is
   * safe once, for a read with no user and no headers of its own, if the preload came from the server and not from the
   * browser's cache, and nothing has been invalidated since the page loaded.
   */
  #takePreload({ request: { url }, user, query, entrance }: Call): boolean {
    if (user !== null || query!.headersDigest || asksServer(entrance) || this.#log.epoch)
      return false;
    const load = this.#page?.performance.getEntriesByName(url)[0] as PerformanceResourceTiming;
    if (load?.initiatorType !== 'link' || load.transferSize <= load.encodedBodySize) return false;
    return !this.#usedPreloads.has(url) && !!this.#usedPreloads.add(url);
  }

  #throughBrowser(call: Call, downloadsAnew: boolean, wasForeign: boolean): BrowserCachePlan {
    const { request, user, labels, query } = call;
    const { headers, options, isScoped } = query!;
    const { epoch } = this.#log;
    // A user's copy outlasts a token refresh.
    const token = user === null ? headers['authorization'] : undefined;
    const { withCredentials, credentials } = request.options;
    const reader = JSON.stringify([
      user,
      { ...headers, authorization: token },
      withCredentials ? 'include' : credentials,
      request.contextKey,
    ]);
    // On our own origin we store all of a user's responses ourselves, and `clear()` can reach those.
    const path = withoutQuery(request.url);
    const mayHelpLocally =
      !isScoped &&
      options.persist !== false &&
      request.responseType !== 'blob' &&
      !this.#pathsWithoutEtag.has(path);
    let url = request.url;
    let mode: RequestCache;

    const choose = (mayBeForeign: boolean): RequestCache => {
      const copy = this.#copies.claim(url, reader);
      if (copy === 'own' && !downloadsAnew) return (mode = 'no-cache');
      const mayHelp =
        mayHelpLocally || mayBeForeign || copy !== 'unknown' || !this.#host.isLocal(url);
      return (mode = mayHelp ? 'reload' : 'no-store');
    };
    return {
      mode: choose(wasForeign || this.#isRewritten),
      address: (http, wireUrl) => {
        if (wireUrl === url) return http;
        url = wireUrl;
        return http.clone({ cache: choose(false) });
      },
      onSuccess: (answer) => {
        const isForeign = !this.#host.isLocal(answer.url);
        this.#noteEtag(path, answer);
        // Whoever reads that URL under its own name must not take this copy for theirs.
        if (answer.url !== url) this.#copies.claim(answer.url, reader);
        if (answer.redirected || this.#log.selectedSince(epoch, labels)) return;
        this.#isRewritten ||= isForeign && this.#host.isLocal(url);
        // Two users' bodies may have the same `Last-Modified`, so a local copy needs an ETag to be
        // revalidated. Another origin hides whether it sent one.
        const isKept =
          mode !== 'no-store' && !answer.headers['cache-control']?.includes('no-store');
        if (isKept && (isForeign || answer.headers['etag'])) this.#copies.note(url, reader, labels);
      },
    };
  }

  #noteEtag(path: string, { headers }: Answer): void {
    const paths = this.#pathsWithoutEtag;
    if (paths.size >= MAX_PATHS) paths.clear();
    if (headers['etag']) paths.delete(path);
    else paths.add(path);
  }
}
