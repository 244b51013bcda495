// Between HttpClient's requests and errors and the library's.
import {
  HttpContextToken,
  HttpErrorResponse,
  HttpResponse,
  type HttpRequest,
} from '@angular/common/http';
import type { BackendKind, Exit } from '../network/wire/wire';
import type { Answer } from '../request/answer';
import { copyBody } from '../request/body-copy';
import { copyOptions } from '../request/copy-options';
import { filterHeaders, type HeaderMap } from '../request/header-map';
import { copyContext } from '../request/identity/context-key';
import type { NetError } from '../request/net-error';
import type { NetRequest, RequestOptions } from '../request/net-request';
import type { NetResponse } from '../request/net-response';
import { isEqual } from '../request/is-equal';
import { OPTIONS } from './with-simple-net';

/** Holds the fetch options that decide what may answer, so that they are part of a read's identity. */
const FETCH_OPTIONS = /* @__PURE__ */ new HttpContextToken<string>(() => '');

/** What HttpClient's own `cache` option means here. */
const FETCH_MODES: Partial<Record<RequestCache, RequestOptions['cache']>> = {
  'no-store': false,
  reload: { mode: 'reload' },
  'only-if-cached': { mode: 'cache-only' },
};

export function toNetRequest(request: HttpRequest<unknown>, { backend, ahead }: Exit): NetRequest {
  const { method, cache, priority, transferCache, mode, redirect, integrity } = request;
  const isGet = method === 'GET' || method === 'HEAD';
  const context = copyContext(request.context);
  const options = context.get(OPTIONS);
  // Objects are told apart by reference, so a new one for each call would never hit. After the last
  // interceptor, nothing reads them.
  if (ahead === 'only-angular' && backend !== 'other') {
    for (const token of context.keys())
      if (context.get(token) instanceof Object) context.delete(token);
  }
  const fetchMode = cache && (isGet || options.query) ? FETCH_MODES[cache] : undefined;
  if (mode || redirect || integrity) context.set(FETCH_OPTIONS, [mode, redirect, integrity].join());
  // Angular's versions differ on where parameters go in a URL with a fragment.
  const hasFragment = request.url.includes('#');
  return {
    method,
    url: hasFragment ? request.urlWithParams : request.url,
    params: hasFragment ? undefined : request.params,
    headers: request.headers,
    // HttpClient's backends drop or refuse the body of a read.
    body: isGet ? undefined : request.body,
    context: context.delete(OPTIONS),
    responseType: request.responseType,
    withCredentials: request.withCredentials,
    // XHR ignores it. Following it could break a call to an origin that allows no credentials.
    credentials: backend === 'xhr' ? undefined : request.credentials,
    timeout: request.timeout,
    // Angular keeps `no-cache` and `no-store` out of the page, but will not see them.
    transferCache: cache?.startsWith('no-') ? false : transferCache && true,
    // A `keepalive` request is made as the page closes, when it cannot wait for a slot.
    priority: request.keepalive ? 'immediate' : priority === 'auto' ? undefined : priority,
    // `no-store` is how a caller says that each response is its own, as a one-time ticket is.
    coalesce: cache === 'no-store' ? false : undefined,
    ...options,
    // Either side may turn the cache off, and a call's own mode holds beside a shared `ttl`.
    cache:
      fetchMode && options.cache !== false
        ? { ...copyOptions(options.cache), ...fetchMode }
        : cache !== 'no-store' && options.cache,
  };
}

export function toHttpResponse(
  { body, headers }: NetResponse,
  answer: Answer,
): HttpResponse<unknown> {
  // The queue's callers get null for a 204 or a HEAD, where a backend may give an empty text or Blob.
  const given = body ?? copyBody(answer.body, answer.form);
  return new HttpResponse({ ...statusLineOf(answer), body: given, headers });
}

/** Headers that a caller may show, as the length of a list. Others differ with every response. */
const PAGING_HEADERS = /^(link|content-range)$|count|total|pag(e|ing|ination)|cursor/;

/** A server without validators repeats a body that has not changed, and across origins the browser does. */
export function saysTheSame(a: Answer, b: Answer): boolean {
  const paging = ({ headers }: Answer): HeaderMap =>
    filterHeaders(headers, (name) => PAGING_HEADERS.test(name));
  return a.status === b.status && isEqual(paging(a), paging(b)) && isEqual(a.body, b.body);
}

/** The error that HttpClient would have given. Where it has none, `error` is the `NetError`. */
export function toHttpError(
  failure: NetError,
  answer: Answer | undefined,
  request: HttpRequest<unknown>,
  backend: BackendKind,
): unknown {
  const { kind, cause, headers, attempts } = failure;
  // A later interceptor has thrown an error of its own.
  const isAngulars = (cause as object | undefined)?.constructor === HttpErrorResponse;
  if (attempts && cause && !isAngulars && (cause as HttpResponse<unknown>).status !== 304)
    return cause;
  if (answer && answer.status >= 300 && kind !== 'too-large') {
    const error = copyBody(answer.body, answer.form);
    return new HttpErrorResponse({ ...statusLineOf(answer), headers, error });
  }
  if (isAngulars) return cause;
  const isTimeout = kind === 'timeout';
  return new HttpErrorResponse({
    status: 0,
    statusText: isTimeout && backend === 'xhr' ? 'Request timeout' : undefined,
    url: request.urlWithParams,
    error: isTimeout ? new DOMException(failure.message, 'TimeoutError') : failure,
  });
}

/** Only fetch gives a `responseType`, and only fetch says whether it was redirected. */
function statusLineOf({
  status,
  statusText,
  url,
  redirected,
  responseType,
}: Answer): Partial<Pick<Answer, 'status' | 'statusText' | 'url' | 'redirected' | 'responseType'>> {
  return { status, statusText, url, responseType, redirected: responseType && redirected };
}
