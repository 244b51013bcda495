import { HttpRequest, type HttpResponseBase } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { BrowserCopies } from '../cache/browser-copies';
import { browserCopyOf } from '../cache/http/browser-copy';
import { survivorOf, urlLabel } from '../cache/invalidation/invalidation';
import type { Entry } from '../cache/entry';
import { HttpCache } from '../cache/http-cache';
import { validatorsOf } from '../cache/http/validation';
import { Host } from '../base/host';
import { PAGE } from '../base/page';
import { answerOf, type Outcome } from '../network/outcome';
import type { Answer } from '../request/answer';
import { toHeaderMap } from '../request/header-map';
import { isFile } from '../request/prepared-request';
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
  /** `head` is set if the response had begun to arrive. */
  readonly onEnd?: (outcome: Outcome, head: HttpResponseBase | undefined) => void;
}

/** One sending of a read that may pass through the browser's cache. */
interface Sending {
  readonly url: string;
  readonly reader: string;
  readonly mode: RequestCache | undefined;
  /** The invalidation epoch when it left. */
  readonly epoch: number;
}

/**
 * The browser has a cache of its own, which gives one user's response to the next and outlives
 * invalidation. So it never answers alone, but for a preload or a picture's redirect. Yet it can revalidate where we cannot:
 * across origins, which hide validators and make them cost a preflight, and for responses that we may
 * not store.
 *
 * Chromium forgets its preflights for a request with any cache mode. So a request to another origin has
 * none wherever the browser is known to ask the server anyway.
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
  /** A download from these has broken off, and could have been resumed. */
  readonly #brokenPaths = new Set<string>();
  /** A request that looked local has been answered by another origin, so an interceptor rewrites URLs. */
  #isRewritten = false;

  /** `stored` is the entry that a 304 would confirm. With `downloadsAnew`, nobody's copy is revalidated. */
  planFor(call: Call, stored: Entry | undefined, downloadsAnew: boolean): BrowserCachePlan {
    const host = this.#host;
    const { method, url, headers, options } = call.request;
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
    const { template } = call.entrance.transport ?? {};
    const forbidsCopy =
      template?.cache === 'no-store' ||
      (options.cache && options.cache.persist === false) ||
      headers['cache-control']?.includes('no-store');
    if (validators || forbidsCopy || !url.startsWith('http'))
      return { mode: 'no-store', validators };
    if (!downloadsAnew && method === 'GET' && this.#takePreload(call)) return {};
    if (!downloadsAnew && stored && this.#mayFollowRedirect(call, stored)) return {};
    return this.#throughBrowser(call, downloadsAnew, stored);
  }

  /**
   * Firefox and WebKit use a `<link rel="preload">` only for a request with no cache mode. That is
   * safe once, for a read with no user and no headers of its own, if the preload came from the server and not from the
   * browser's cache, and nothing has been invalidated since the page loaded.
   */
  #takePreload({ request: { url }, user, query, entrance }: Call): boolean {
    if (user !== null || !query || query.headersDigest || asksServer(entrance) || this.#log.epoch)
      return false;
    const load = this.#page?.performance.getEntriesByName(url)[0] as PerformanceResourceTiming;
    if (load?.initiatorType !== 'link' || load.transferSize <= load.encodedBodySize) return false;
    return !this.#usedPreloads.has(url) && !!this.#usedPreloads.add(url);
  }

  /** Whether the browser's copies of a stored redirect and of its target are this reader's, and still hold. */
  #mayFollowRedirect(call: Call, { answer, invalidated }: Entry): boolean {
    const { options, directives } = call.query!;
    const hasOwnTerms = options.mode || options.ttl !== undefined || directives.size;
    if (!call.entrance.cachesRedirects || !answer.redirected || invalidated || hasOwnTerms)
      return false;
    const isOwn = (url: string): boolean => this.#copies.stateOf(url, readerOf(call)) === 'own';
    return isOwn(call.request.url) && isOwn(answer.url);
  }

  #throughBrowser(call: Call, downloadsAnew: boolean, stored: Entry | undefined): BrowserCachePlan {
    const reader = readerOf(call);
    const { cachesRedirects } = call.entrance;
    const choose = (url: string, mayBeForeign: boolean, mayHaveToken: boolean): Sending => {
      const isForeign = mayBeForeign || !this.#host.isLocal(url);
      let mode = this.#modeFor(call, url, reader, isForeign, downloadsAnew);
      // Any picture may turn out to be redirected. What needs a token must not be left for an `<img>`.
      const mayKeep = cachesRedirects && call.query && call.query.options.persist !== false;
      if (mode === 'no-store' && mayKeep && (!mayHaveToken || stored?.answer.redirected))
        mode = 'reload';
      return { url, reader, mode, epoch: this.#log.epoch };
    };
    const wasForeign = !!stored && !this.#host.isLocal(stored.answer.url);
    const mayBeForeign = wasForeign || this.#isRewritten;
    let sending = choose(
      call.request.url,
      mayBeForeign,
      call.user !== null || hasToken(Object.keys(call.request.headers)),
    );
    return {
      mode: sending.mode,
      address: (http, wireUrl) => {
        const isAsAsked = wireUrl === sending.url;
        if (isAsAsked && !cachesRedirects) return http;
        sending = choose(wireUrl, isAsAsked && mayBeForeign, hasToken(http.headers.keys()));
        // `clone` cannot unset an option.
        return new HttpRequest(http.method, http.url, http.body, { ...http, cache: sending.mode });
      },
      onEnd: (outcome, head) => this.#noteEnd(call, sending, outcome, head),
    };
  }

  #modeFor(
    call: Call,
    url: string,
    reader: string,
    isForeign: boolean,
    downloadsAnew: boolean,
  ): RequestCache | undefined {
    const { method, headers } = call.request;
    const isHead = method === 'HEAD';
    if (!isForeign && (isHead || !call.query)) return 'no-store';
    const copy = this.#copies.claim(copyName(method, url), reader);
    if (isForeign && !downloadsAnew && !this.#isRestoringPage()) {
      // The browser may answer a HEAD from its copy of a GET. It passes on a caller's own condition.
      const mayHaveGet = isHead && !/unknown|expired/.test(this.#copies.stateOf(url, reader));
      if ((copy === 'expired' && !mayHaveGet) || headers['if-none-match']) return undefined;
    }
    if (isHead) return 'no-store';
    if ((copy === 'own' || copy === 'expired') && !downloadsAnew) return 'no-cache';
    return isForeign || copy !== 'unknown' || this.#mayHelpLocally(call) ? 'reload' : 'no-store';
  }

  /** Until a page that Back has loaded anew is complete, browsers answer it with any copy, however stale. */
  #isRestoringPage(): boolean {
    const [load] = this.#page?.performance.getEntriesByType('navigation') ?? [];
    const { type, loadEventEnd } = Object(load) as PerformanceNavigationTiming;
    return !load || (type === 'back_forward' && !loadEventEnd);
  }

  /** Whether a copy in the browser's cache could save a download from our own origin. */
  #mayHelpLocally({ request, query, entrance }: Call): boolean {
    const { options, isScoped, headers } = query!;
    const path = withoutQuery(request.url);
    if (options.persist === false) return false;
    // Only the browser can resume a download. Pictures are too many and too small to be worth that.
    if (this.#brokenPaths.has(path) || (isFile(request) && !entrance.ignoresRules)) return true;
    // We store all of a user's responses ourselves, where `clear()` can reach them, but we lose those
    // that belong to a token with it.
    const isKeptByUs = isScoped && (headers['authorization'] ?? 'any') === 'any';
    return !isKeptByUs && request.responseType !== 'blob' && !this.#pathsWithoutEtag.has(path);
  }

  /** Notes what the browser now holds. */
  #noteEnd(
    { request, labels, entrance }: Call,
    { url, reader, mode, epoch }: Sending,
    outcome: Outcome,
    head: HttpResponseBase | undefined,
  ): void {
    const whole = answerOf(outcome);
    const isSuccess = !!whole && whole === outcome;
    // With no sign of the wire, an error may be an interceptor's or a service worker's own.
    if (!isSuccess && (!head || head.status === 304 || head.status === 504)) return;
    const answer = whole ?? toPartialAnswer(head!, url);
    const { headers } = answer;
    const path = withoutQuery(request.url);
    if (isSuccess) mark(this.#pathsWithoutEtag, path, !headers['etag']);
    if (!whole && outcome) mark(this.#brokenPaths, path, headers['accept-ranges'] === 'bytes');

    const name = copyName(request.method, url);
    // Whoever reads that URL under its own name must not take this copy for theirs.
    if (answer.url !== url) this.#copies.claim(copyName(request.method, answer.url), reader);
    const copy = browserCopyOf(answer, Date.now());
    const left = survivorOf({ labels, invalidated: false }, this.#log.since(epoch));
    const keepsRedirect = entrance.cachesRedirects && isSuccess && mode !== 'no-store';
    if ((answer.redirected && !keepsRedirect) || !left || (left.invalidated && copy.hasWeakDate))
      return this.#copies.forget(name);
    if (answer.redirected) {
      const kept = { ...copy, isStored: true, servedUntil: Infinity };
      for (const hop of [url, answer.url])
        this.#copies.note(hop, reader, [...labels, urlLabel(hop)], kept);
      return;
    }

    const isForeign = !this.#host.isLocal(answer.url);
    this.#isRewritten ||= isForeign && this.#host.isLocal(url);
    // Two users' bodies may have the same `Last-Modified`, so a local copy needs an ETag to be
    // revalidated. Another origin hides whether it sent one.
    const isUseful = isForeign || (copy.isStored && headers['etag'] && !entrance.cachesRedirects);
    if (!isUseful || (mode === 'no-store' && request.method === 'GET')) return;
    // Half a body need not have replaced what the browser had, and an error need not either.
    const servedUntil = whole ? copy.servedUntil : Infinity;
    if (isSuccess || servedUntil || mode === 'reload')
      this.#copies.note(name, reader, labels, { ...copy, servedUntil });
  }
}

/** Who asks, as far as a server may answer differently. A user's copy outlasts a token refresh. */
function readerOf({ request, user, query, lookup }: Call): string {
  const { headers } = query ?? lookup;
  const { withCredentials, credentials } = request.options;
  return JSON.stringify([
    user,
    { ...headers, authorization: user === null ? headers['authorization'] : undefined },
    withCredentials ? 'include' : credentials,
    request.contextKey,
  ]);
}

function hasToken(headerNames: readonly string[]): boolean {
  return headerNames.some((name) => /auth|token|key/i.test(name));
}

/** A HEAD replaces no body, so it must not make the browser's copy count as its reader's. */
function copyName(method: string, url: string): string {
  return method === 'HEAD' ? `HEAD ${url}` : url;
}

function toPartialAnswer(
  { status, url, redirected, headers }: HttpResponseBase,
  sentUrl: string,
): Pick<Answer, 'status' | 'url' | 'redirected' | 'headers'> {
  return { status, url: url ?? sentUrl, redirected: !!redirected, headers: toHeaderMap(headers) };
}

function mark(paths: Set<string>, path: string, isIn: boolean): void {
  if (paths.size >= MAX_PATHS) paths.clear();
  if (isIn) paths.add(path);
  else paths.delete(path);
}
