import type { HttpEvent, HttpRequest } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { tap, type Observable } from 'rxjs';
import { Host } from '../../base/host';
import { resolveUrl } from '../../request/url';
import { decodeExactly } from './exact-decoding';
import { ATTEMPT, type Exit } from './wire';
import { XhrAdapter } from './xhr-adapter';

type Events = Observable<HttpEvent<unknown>>;

/** Takes a request through an exit: fits it to the backend, and tells its attempt what happens. */
@Injectable({ providedIn: 'root' })
export class WireSender {
  readonly #host = inject(Host);
  readonly #xhr = inject(XhrAdapter);

  /** Leaves decoding to HttpClient. */
  send(request: HttpRequest<unknown>, exit: Exit, attempt = request.context.get(ATTEMPT)): Events {
    const seesWire = exit.ahead !== 'interceptors';
    const url = seesWire && resolveUrl(request.urlWithParams, this.#host.baseUrl)?.href;
    if (attempt && url) request = attempt.address(request, url);
    const send = (adapted: HttpRequest<unknown>): Events => {
      attempt?.onExit(adapted, exit);
      return exit.send(adapted);
    };
    const events =
      exit.backend === 'xhr'
        ? this.#xhr.send(request, { ...exit, send }, !!attempt?.wantsProgress)
        : send(request);
    if (!attempt || !seesWire) return events;
    return events.pipe(
      tap({
        next: (event) => attempt.onWireEvent(event),
        error: (error: unknown) => attempt.onWireError(error),
      }),
    );
  }

  /** Text and JSON come out right, or fail naming the charset. */
  sendAndDecode(request: HttpRequest<unknown>, exit: Exit): Events {
    const send = (ready: HttpRequest<unknown>): Events =>
      decodeExactly(ready, { ...exit, send: (toDecode) => this.send(toDecode, exit) });
    return request.context.get(ATTEMPT)?.audit?.send(request, { ...exit, send }) ?? send(request);
  }
}
