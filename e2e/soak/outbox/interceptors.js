// What apps do to a request and its answer. A write's `X-Interceptor` header picks the one for it.
import { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { EMPTY, catchError, map, of, switchMap, throwError, timer } from 'rxjs';

const INTERCEPTORS = {
  rethrow: (request, next) =>
    next(request).pipe(
      catchError(({ error }) => throwError(() => new HttpErrorResponse({ error }))),
    ),
  swallow: (request, next) => next(request).pipe(catchError(() => EMPTY)),
  pretend: (request, next) =>
    next(request).pipe(catchError(() => of(new HttpResponse({ url: request.url, body: {} })))),
  wait: (request, next) => timer(40).pipe(switchMap(() => next(request))),
};

export const chosen = (request, next) =>
  INTERCEPTORS[request.headers.get('X-Interceptor')]?.(request, next) ?? next(request);

/** Takes the data out of the server's envelope, and throws for one that says no. */
export const unwrap = (request, next) =>
  next(request).pipe(
    map((event) => {
      if (!(event instanceof HttpResponse)) return event;
      const { body, status, headers } = event;
      if (!body.success) throw new HttpErrorResponse({ error: body, status, headers });
      return event.clone({ body: body.data });
    }),
  );
