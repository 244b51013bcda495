import {
  HttpErrorResponse,
  HttpHeaders,
  HttpResponse,
  type HttpEvent,
  type HttpRequest,
} from '@angular/common/http';
import { Observable } from 'rxjs';
import { HttpStack } from '../src/public-api';
import { startApp, type AppOptions } from './app';

export interface OpenRequest {
  request: HttpRequest<unknown>;
  url: string;
  respond(body?: unknown): void;
  /** Status 0 is a lost connection. */
  fail(status: number, headers?: Record<string, string>): void;
}

/** A stack that the spec answers by hand, for exact control of order and time. */
export class ManualStack extends HttpStack {
  readonly sent: OpenRequest[] = [];
  readonly open: OpenRequest[] = [];
  onSend?: (sent: OpenRequest) => void;

  get sentUrls() {
    return this.sent.map(({ url }) => url);
  }

  get openUrls() {
    return this.open.map(({ url }) => url);
  }

  performRequest(request: HttpRequest<unknown>) {
    return new Observable<HttpEvent<unknown>>((subscriber) => {
      const close = () => this.open.includes(sent) && this.open.splice(this.open.indexOf(sent), 1);
      const sent: OpenRequest = {
        request,
        url: request.urlWithParams,
        respond(body = request.urlWithParams) {
          close();
          subscriber.next(new HttpResponse({ body }));
          subscriber.complete();
        },
        fail(status, headers) {
          close();
          subscriber.error(new HttpErrorResponse({ status, headers: new HttpHeaders(headers) }));
        },
      };
      this.sent.push(sent);
      this.open.push(sent);
      this.onSend?.(sent);
      return close;
    });
  }
}

/** An app on a `ManualStack`, with no disk unless the config asks for one. */
export async function startManualApp(config: AppOptions['config'] = {}) {
  const stack = new ManualStack();
  const providers = [{ provide: HttpStack, useValue: stack }];
  return {
    stack,
    ...(await startApp({ providers, config: { cache: { diskBytes: 0 }, ...config } })),
  };
}

/** Lets queued microtasks run, under a mock clock too. */
export async function microtasks() {
  for (let turn = 0; turn < 10; turn++) await Promise.resolve();
}
