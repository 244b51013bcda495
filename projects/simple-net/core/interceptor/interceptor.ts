import {
  HttpBackend,
  HttpEventType,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpInterceptorFn,
  type HttpRequest,
} from '@angular/common/http';
import { InjectionToken, inject } from '@angular/core';
import { Observable, defer } from 'rxjs';
import { Host } from '../base/host';
import type { HttpStack } from '../network/http-stack';
import { endsWithExit } from '../network/wire/last-interceptor';
import { ATTEMPT, kindOf, type Exit } from '../network/wire/wire';
import { WireSender } from '../network/wire/wire-sender';
import type { Entrance } from '../queue/entrance';
import { Pipeline } from '../queue/pipeline';
import { HAND_OVER, TAKE_OR_SEND } from '../queue/prefetching';
import type { Answer } from '../request/answer';
import { saysTheSame, toHttpError, toHttpResponse, toNetRequest } from './translation';

type Events = Observable<HttpEvent<unknown>>;

const ROOT_BACKEND = /* @__PURE__ */ new InjectionToken('RootBackend', {
  factory: () => kindOf(inject(HttpBackend)),
});

/**
 * Gives `HttpClient` calls the queue, the cache, coalescing and retry. Put it last in
 * `withInterceptors`: there it sees the URL and the credentials that the others add, for
 * `RequestQueue`'s requests too.
 */
export const simpleNetInterceptor: HttpInterceptorFn = /* @__PURE__ */ Object.assign(
  (request: HttpRequest<unknown>, next: HttpHandlerFn): Events => {
    if (request.method === 'JSONP') return next(request);
    const { context } = request;
    const stage = context.has(ATTEMPT) ? letOut : context.has(HAND_OVER) ? handOver : takeIn;
    return stage(request, exitTo(next));
  },
  { isExit: true },
);

/** The rest of the current chain. A route may have a backend of its own, or go through its parent's. */
function exitTo(send: HttpHandlerFn): Exit {
  const own = kindOf(inject(HttpBackend));
  const backend = own === 'other' ? inject(ROOT_BACKEND) : own;
  return {
    send,
    backend,
    ahead: backend === own && endsWithExit() ? 'only-angular' : 'interceptors',
  };
}

/** For an attempt that the pipeline has sent through the app's interceptors. */
function letOut(request: HttpRequest<unknown>, exit: Exit): Events {
  const attempt = request.context.get(ATTEMPT);
  if (!attempt) return exit.send(request);
  const [sender, host] = [inject(WireSender), inject(Host)];
  const send = (): Events =>
    exit.ahead === 'interceptors' ? exit.send(request) : sender.sendAndDecode(request, exit);
  const takeOrSend = request.context.has(TAKE_OR_SEND) && request.context.get(TAKE_OR_SEND);
  return new Observable((subscriber) => {
    // The attempt may answer by leaving the chain.
    const mayLeave = attempt.mayLeave();
    if (!mayLeave && (subscriber.closed || !attempt.isSpent)) return subscriber.complete();
    if (!mayLeave) return exit.send(withoutValidators(request)).subscribe(subscriber);
    return (takeOrSend ? takeOrSend(request, send) : send()).subscribe({
      next: (event) => subscriber.next(event),
      complete: () => subscriber.complete(),
      // A picture loads outside the zone, but a token refresh that it starts releases the app's own calls.
      error: (error) =>
        error?.status === 401
          ? host.run(true, () => subscriber.error(error))
          : subscriber.error(error),
    });
  });
}

/** Only the cache could use the 304 that they ask for. */
function withoutValidators(request: HttpRequest<unknown>): HttpRequest<unknown> {
  if (request.method !== 'GET') return request;
  return request.clone({
    headers: request.headers.delete('if-none-match').delete('if-modified-since'),
  });
}

/** For a prefetch. The interceptors before this one have done their part. */
function handOver(request: HttpRequest<unknown>, exit: Exit): Events {
  const transport = { name: 'interceptor', stack: stackTo(exit) } as const;
  const asCall = takeIn(request, exit);
  return defer(() =>
    request.context.get(HAND_OVER)!(toNetRequest(request, exit), transport, asCall),
  );
}

/** Sends attempts down the rest of the chain. */
function stackTo(exit: Exit): HttpStack {
  const sender = inject(WireSender);
  return {
    performRequest: (http) => {
      const attempt = http.context.get(ATTEMPT);
      // This is its exit, so the interceptor of a parent's chain has nothing to do.
      http.context.set(ATTEMPT, null);
      return sender.send(http, exit, attempt);
    },
  };
}

/** For a call that the app has made with `HttpClient`. */
function takeIn(request: HttpRequest<unknown>, exit: Exit): Events {
  const pipeline = inject(Pipeline);
  const stack = stackTo(exit);
  // Angular 22 has an option for each direction.
  const reports = request as { reportUploadProgress?: boolean; reportDownloadProgress?: boolean };
  const wantsUpload = request.reportProgress || reports.reportUploadProgress;
  const wantsDownload = request.reportProgress || reports.reportDownloadProgress;
  const isWanted = ({ type }: HttpEvent<unknown>): boolean | undefined => {
    if (type === HttpEventType.Sent) return false;
    return type === HttpEventType.UploadProgress
      ? wantsUpload
      : type === HttpEventType.User || wantsDownload;
  };
  // Fetch reports these refusals as a lost connection, and would refuse a retry too.
  const mayBeRefused =
    request.integrity || request.redirect === 'error' || request.mode === 'same-origin';

  return new Observable((subscriber) => {
    let hasPartialText = false;
    /** With `emitStale`, a second response may follow this one. */
    let shown: Answer | undefined;
    const entrance: Entrance = {
      takes: 'one-value-or-emit-stale',
      asks: request.cache === 'no-cache' ? 'server' : 'cache',
      transport: {
        name: 'interceptor',
        template: request,
        wantsEveryEvent: wantsDownload,
        mayRetry: ({ kind }) => !(mayBeRefused && kind === 'network') && !hasPartialText,
        stack,
      },
    };
    let isSent = false;
    const noteSent = (): void => {
      if (isSent) return;
      isSent = true;
      subscriber.next({ type: HttpEventType.Sent });
    };
    // Whoever follows progress hears `Sent` when it is true. That may be the queue itself, if an
    // interceptor has replaced the context: it lends out its slot until then, or this call gets none.
    if (!wantsDownload) noteSent();
    const call = pipeline.start(
      toNetRequest(request, exit),
      {
        event: (event) => {
          noteSent();
          if (!isWanted(event)) return;
          hasPartialText ||= event.type === HttpEventType.DownloadProgress && !!event.partialText;
          subscriber.next(event);
        },
        next: (response, answer) => {
          noteSent();
          if (shown && saysTheSame(shown, answer)) return;
          shown = answer;
          subscriber.next(toHttpResponse(response, answer));
        },
        error: (error, answer) => {
          noteSent();
          subscriber.error(toHttpError(error, answer, request, exit.backend));
        },
        complete: () => subscriber.complete(),
      },
      entrance,
    );
    return () => call?.leave();
  });
}
