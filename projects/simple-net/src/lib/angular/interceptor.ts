import {
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpEventType,
  HttpResponse,
  type HttpEvent,
  type HttpInterceptorFn,
  type HttpRequest,
} from '@angular/common/http';
import { inject } from '@angular/core';
import { Observable } from 'rxjs';
import { BackendAdapter } from '../network/backend-adapter';
import type { Route } from '../queue/entrance';
import { QUEUED } from '../queue/outgoing';
import { Pipeline } from '../queue/pipeline';
import type { Answer } from '../request/answer';
import { copyBody } from '../request/body-copy';
import { copyContext } from '../request/context-key';
import type { NetError } from '../request/net-error';
import type { NetRequest, RequestOptions } from '../request/net-request';

/** The options that HttpClient has no way to say itself. */
export type InterceptorOptions = Pick<
  RequestOptions,
  'priority' | 'tags' | 'invalidates' | 'timeout' | 'retry' | 'idempotent' | 'signal' | 'cache'
>;

const OPTIONS = /* @__PURE__ */ new HttpContextToken<InterceptorOptions>(() => ({}));

/** What HttpClient's own `cache` option means here. */
const FETCH_MODES: Partial<Record<RequestCache, RequestOptions['cache']>> = {
  'no-store': false,
  reload: { mode: 'reload' },
  'only-if-cached': { mode: 'cache-only' },
};

/** Gives an `HttpClient` call options for `simpleNetInterceptor`. `context` is left unchanged. */
export function withSimpleNet(options: InterceptorOptions, context?: HttpContext): HttpContext {
  return copyContext(context).set(OPTIONS, options);
}

/**
 * Gives `HttpClient` calls the queue, the cache, coalescing and retry. Put it last in
 * `withInterceptors`, so that it sees the credentials that the others add.
 */
export const simpleNetInterceptor: HttpInterceptorFn = (request, next) => {
  if (request.context.has(QUEUED) || request.method === 'JSONP') return next(request);
  const pipeline = inject(Pipeline);
  const route: Route = {
    name: 'interceptor',
    stack: { performRequest: inject(BackendAdapter).wrap(next) },
  };
  // Angular 22 has an option for each direction.
  const reports = request as { reportUploadProgress?: boolean; reportDownloadProgress?: boolean };
  const wantsUpload = request.reportProgress || reports.reportUploadProgress;
  const wantsDownload = request.reportProgress || reports.reportDownloadProgress;
  const isWanted = (event: HttpEvent<unknown>): boolean | undefined => {
    if (event.type === HttpEventType.Sent) return false;
    if (event.type === HttpEventType.UploadProgress) return wantsUpload;
    return event.type === HttpEventType.User || wantsDownload;
  };

  return new Observable<HttpEvent<unknown>>((subscriber) => {
    subscriber.next({ type: HttpEventType.Sent });
    const call = pipeline.start(
      toNetRequest(request),
      {
        next: ({ body, headers }, { status, statusText, url, redirected }) =>
          subscriber.next(new HttpResponse({ body, headers, status, statusText, url, redirected })),
        event: (event) => isWanted(event) && subscriber.next(event),
        error: (error, answer) => subscriber.error(toHttpError(error, answer)),
        complete: () => subscriber.complete(),
      },
      { route, template: request, revalidates: request.cache === 'no-cache' },
    );
    return () => call?.unsubscribe();
  });
};

function toNetRequest(request: HttpRequest<unknown>): NetRequest {
  const {
    url,
    method,
    body,
    headers,
    params,
    responseType,
    withCredentials,
    credentials,
    timeout,
  } = request;
  const { cache, priority, transferCache } = request;
  const context = copyContext(request.context);
  const options = context.get(OPTIONS);
  return {
    ...{ url, method, headers, params, responseType, withCredentials, credentials, timeout },
    // HttpClient's backends drop or refuse the body of a read.
    body: method === 'GET' || method === 'HEAD' ? undefined : body,
    context: context.delete(OPTIONS),
    transferCache: transferCache === undefined ? undefined : !!transferCache,
    priority: priority === 'auto' ? undefined : priority,
    cache: cache && FETCH_MODES[cache],
    ...options,
  };
}

/** The error that HttpClient would have given. Where it has none, `error` is the `NetError`. */
function toHttpError(failure: NetError, answer: Answer | undefined): unknown {
  const { kind, cause, url, headers } = failure;
  if (kind === 'timeout') {
    return new HttpErrorResponse({ url, error: new DOMException(failure.message, 'TimeoutError') });
  }
  if (answer && answer.status >= 300 && kind !== 'too-large') {
    const { status, statusText, body, form } = answer;
    return new HttpErrorResponse({
      url: answer.url,
      status,
      statusText,
      headers,
      error: copyBody(body, form),
    });
  }
  return cause instanceof HttpErrorResponse
    ? cause
    : new HttpErrorResponse({ url, error: failure });
}
