import {
  FetchBackend,
  HttpContextToken,
  HttpXhrBackend,
  type HttpBackend,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
} from '@angular/common/http';
import type { Observable } from 'rxjs';

/** `other` is a testing backend, one that the app wrote, or the way to a parent's `HttpClient`. */
export type BackendKind = 'fetch' | 'xhr' | 'other';

export function kindOf(backend: HttpBackend): BackendKind {
  return backend instanceof FetchBackend
    ? 'fetch'
    : backend instanceof HttpXhrBackend
      ? 'xhr'
      : 'other';
}

/** The last point at which the library has a request in hand. */
export interface Exit {
  readonly send: HttpHandlerFn;
  readonly backend: BackendKind;
  /**
   * What a request still passes from here:
   * - `nothing`: it goes straight to the backend.
   * - `only-angular`: this is the last of the app's interceptors, so only Angular's own transfer
   *   cache may follow. The request goes on the wire as it is, and the answer is the server's.
   * - `interceptors`: some of the app's, which may change, hold or repeat it.
   */
  readonly ahead: 'nothing' | 'only-angular' | 'interceptors';
}

export interface ExitGuard {
  /** Takes the request through its exit, whose `send` gives decoded responses. */
  send(request: HttpRequest<unknown>, exit: Exit): Observable<HttpEvent<unknown>>;
}

/** An attempt, as the exit sees it. */
export interface WireListener {
  /** The caller asked for progress, and so for the preflight that this may cost on XHR. */
  readonly wantsProgress: boolean;
  readonly audit: ExitGuard | undefined;
  /** It is over. If its request comes again, an interceptor has saved or shared it, and sends it by itself. */
  readonly isSpent: boolean;
  /** The request enters a chain of interceptors that ends with the exit. */
  onInterceptors(): void;
  /** The interceptors have let the request go. False if it must no longer be sent. */
  mayLeave(): boolean;
  /** The request is leaving for this absolute URL. Returns it as it must be sent there. */
  address(request: HttpRequest<unknown>, url: string): HttpRequest<unknown>;
  /** The request as it leaves the library. */
  onExit(request: HttpRequest<unknown>, exit: Exit): void;
  /** What came back, before any interceptor. Only an exit with none ahead tells. */
  onWireEvent(event: HttpEvent<unknown>): void;
  onWireError(error: unknown): void;
}

/**
 * Tells `simpleNetInterceptor` what to do with a request:
 * - Not set: the app made it with `HttpClient`, so it has yet to be queued.
 * - An attempt: the queue has sent it through the app's interceptors, and waits to hear of it.
 * - `null`: it has been queued and has passed its exit, so it is left alone.
 */
export const ATTEMPT = /* @__PURE__ */ new HttpContextToken<WireListener | null>(() => null);
