import { HttpRequest } from '@angular/common/http';
import { copyContext } from '../request/identity/context-key';
import type { Priority } from '../request/net-request';
import type { BrowserCachePlan } from './browser-cache';
import type { Call } from './calls/call';

const HINTS = { immediate: 'high', high: 'high', normal: undefined, low: 'low' } as const;

/** Writes the `HttpRequest` for one attempt. */
export function toHttpRequest(
  { request, entrance }: Call,
  priority: Priority,
  { mode, validators }: BrowserCachePlan,
  transferCache: HttpRequest<unknown>['transferCache'],
): HttpRequest<unknown> {
  const { method, options, params, body, responseType } = request;
  // Angular's build turns a spread into slow code.
  const init = Object.assign({}, entrance.transport?.template, {
    params,
    responseType,
    transferCache,
    cache: mode,
    headers: request.httpHeaders,
    context: copyContext(request.context),
    withCredentials: options.withCredentials,
    credentials: options.credentials,
    priority: HINTS[priority],
    timeout: undefined,
    // Progress shows silence, the size of a body and the state of the link.
    reportProgress: true,
  });
  const http = new HttpRequest(method, options.url, body, init);
  return validators ? http.clone({ setHeaders: validators }) : http;
}
