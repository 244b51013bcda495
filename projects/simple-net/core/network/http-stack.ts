import { HttpBackend, HttpClient, type HttpEvent, type HttpRequest } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import type { Observable } from 'rxjs';
import { endsWithExit } from './wire/last-interceptor';
import { ATTEMPT, kindOf } from './wire/wire';
import { WireSender } from './wire/wire-sender';

/** Sends one attempt. Swap it with `{ provide: HttpStack, useClass: ... }`. */
@Injectable({ providedIn: 'root', useFactory: () => inject(HttpClientStack) })
export abstract class HttpStack {
  /**
   * Behaves as `HttpClient.request` does: it emits a response, or fails with an `HttpErrorResponse`
   * whose status is 0 when there was no connection. Unsubscribing aborts.
   */
  abstract performRequest(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>>;
}

/** The default stack: through `HttpClient` and the app's interceptors. */
@Injectable({ providedIn: 'root' })
export class HttpClientStack extends HttpStack {
  readonly #client = inject(HttpClient);
  readonly #sender = inject(WireSender);
  readonly #backend = kindOf(inject(HttpBackend));
  readonly #endsWithExit = endsWithExit();

  performRequest(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>> {
    const send = (ready: HttpRequest<unknown>): Observable<HttpEvent<unknown>> =>
      this.#client.request(ready);
    // At the end of the chain, `simpleNetInterceptor` is a better exit than this one.
    if (this.#endsWithExit) {
      request.context.get(ATTEMPT)?.onInterceptors();
      return send(request);
    }
    return this.#sender.sendAndDecode(request, {
      send,
      backend: this.#backend,
      ahead: 'interceptors',
    });
  }
}

/** Straight to `HttpBackend`: no interceptor runs, not even Angular's XSRF protection. */
@Injectable({ providedIn: 'root' })
export class HttpBackendStack extends HttpStack {
  readonly #backend = inject(HttpBackend);
  readonly #sender = inject(WireSender);

  performRequest(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>> {
    return this.#sender.sendAndDecode(request, {
      send: (ready) => this.#backend.handle(ready),
      backend: kindOf(this.#backend),
      ahead: 'nothing',
    });
  }
}
