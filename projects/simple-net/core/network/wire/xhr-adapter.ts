import { HttpEventType, HttpRequest, HttpResponseBase, type HttpEvent } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { catchError, tap, type Observable } from 'rxjs';
import { Host } from '../../base/host';
import { resolveUrl } from '../../request/url';
import type { Exit } from './wire';

type Events = Observable<HttpEvent<unknown>>;

const WAS_LOCAL = Symbol();
const MAX_REMEMBERED_ROUTES = 200;

/** The pipeline writes its requests for fetch. This does on XHR what XHR allows. */
@Injectable({ providedIn: 'root' })
export class XhrAdapter {
  readonly #host = inject(Host);
  /** First path segments that look local, but that an interceptor or a redirect sends elsewhere. */
  readonly #foreignRoutes = new Set<string>();
  #hasWarned?: boolean;

  send(request: HttpRequest<unknown>, exit: Exit, wantsProgress: boolean): Events {
    // `clone` cannot unset an option, and XHR warns about `cache`, `priority` and `credentials`.
    const plain = new HttpRequest(request.method, request.url, request.body, {
      ...request,
      cache: undefined,
      priority: undefined,
      credentials: undefined,
      withCredentials: request.withCredentials || request.credentials === 'include',
      reportProgress: request.reportProgress && (wantsProgress || !isSimpleUpload(request)),
    });
    const url = resolveUrl(request.url, this.#host.baseUrl);
    if (!request.cache || !url?.protocol.startsWith('http')) return exit.send(plain);
    const route = url.pathname.split('/')[1];
    const isLocal = this.#host.isLocal(url.href);
    if (ngDevMode && !this.#hasWarned) {
      this.#hasWarned = !isLocal || this.#foreignRoutes.has(route);
      if (this.#hasWarned) {
        console.warn(
          "simple-net: XHR cannot bypass the browser's cache for another origin, so a read may " +
            "get an invalidated response or a former user's. Use provideHttpClient(withFetch()).",
        );
      }
    }
    return isLocal ? this.#pastBrowserCache(plain, route, exit) : exit.send(plain);
  }

  /**
   * Only headers keep the browser's cache from answering XHR, and they need a preflight if the
   * request ends up on another origin, which only its response reveals. So a request with the
   * headers that cannot connect is tried without them, and the answer to a request without them
   * counts only if it came from another origin.
   */
  #pastBrowserCache(plain: HttpRequest<unknown>, route: string, { send }: Exit): Events {
    const sendUnmarked = (errorIfLocal: unknown): Events => {
      const check = (result: unknown): void => {
        if (!(result instanceof HttpResponseBase) || !result.status) return;
        if (this.#foreignRoutes.size > MAX_REMEMBERED_ROUTES) this.#foreignRoutes.clear();
        this.#foreignRoutes.add(route);
        if (!this.#host.isLocal(resolveUrl(result.url ?? '', this.#host.baseUrl)!.href)) return;
        this.#foreignRoutes.delete(route);
        throw errorIfLocal;
      };
      return send(plain).pipe(tap<HttpEvent<unknown>>({ next: check, error: check }));
    };

    if (this.#foreignRoutes.has(route)) {
      return sendUnmarked(WAS_LOCAL).pipe(
        catchError((error) => {
          if (error !== WAS_LOCAL) throw error;
          return send(withCacheBreakers(plain));
        }),
      );
    }
    let hasConnected = false;
    return send(withCacheBreakers(plain)).pipe(
      tap(({ type }) => (hasConnected ||= type === HttpEventType.ResponseHeader)),
      catchError((error) => {
        if (error?.status !== 0 || hasConnected) throw error;
        return sendUnmarked(error);
      }),
    );
  }
}

/** Each engine needs its own header before it leaves its cache alone. */
function withCacheBreakers(request: HttpRequest<unknown>): HttpRequest<unknown> {
  const setHeaders: Record<string, string> = {
    // For Chromium.
    Pragma: 'no-cache',
    // WebKit reuses a response from memory for any request whose other headers are the same.
    'X-Nonce': `${Math.random()}`,
  };
  // Firefox would revalidate its copy, which may be another user's. Angular's transfer cache skips
  // a request that says `no-store`, so one that may be transferred goes without.
  if (request.transferCache === false)
    setHeaders['Cache-Control'] =
      `${request.headers.getAll('cache-control') ?? 'no-cache'}, no-store`;
  return request.clone({ setHeaders });
}

/** A POST that may cross origins with no preflight, unless XHR listens to its upload. */
function isSimpleUpload(request: HttpRequest<unknown>): boolean {
  const type = request.headers.get('content-type') ?? request.detectContentTypeHeader();
  return request.method === 'POST' && request.body !== null && !type?.includes('json');
}
