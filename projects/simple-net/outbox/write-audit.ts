import {
  HttpErrorResponse,
  HttpEventType,
  HttpResponse,
  type HttpEvent,
  type HttpRequest,
  type HttpResponseBase,
} from '@angular/common/http';
import { inject } from '@angular/core';
import { EMPTY, catchError, of, switchMap, tap, type Observable } from 'rxjs';
import {
  Host,
  HttpClientStack,
  HttpStack,
  UnreadableBody,
  isResponse,
  isSuccess,
  messageOf,
  toAnswer,
  toHeaderMap,
  toOutcome,
  type AttemptRecord,
  type Exit,
  type Outcome,
  type WireAudit,
} from 'simple-net/core';
import { toMultipart } from './multipart';
import { sendPastRedirect } from './redirect';
import { isPage } from './verdict';

type Events = Observable<HttpEvent<unknown>>;

/** A tab's right to send one write. */
export interface Permit {
  /** Its user is signed in and this tab has the turn, as far as it knows. */
  isValid(): boolean;
  /** Emits once it knows all that other tabs have done. A tab that has stood still may not have heard. */
  readonly catchUp: Observable<unknown>;
}

/**
 * Watches one attempt at a write on both sides of the app's interceptors. It is accepted only if the server
 * said so and they agree. Needs an injection context.
 */
export class WriteAudit implements WireAudit {
  /** The status of the error that the interceptors passed on. 0 is a request of theirs with no answer. */
  raisedStatus: number | undefined;

  readonly #host = inject(Host);
  readonly #hasDefaultStack = inject(HttpStack).constructor === HttpClientStack;
  readonly #writeId: string;
  readonly #permit: Permit;
  #exit: Exit | undefined;
  /** Once it has been seen on the wire: the response or error of its latest sending, if that has come. */
  #wire: { result?: unknown } | undefined;

  constructor(writeId: string, permit: Permit) {
    this.#writeId = writeId;
    this.#permit = permit;
  }

  mayLeave(): boolean {
    return this.#permit.isValid();
  }

  send(request: HttpRequest<unknown>, exit: Exit): Events {
    this.#exit = exit;
    const seesWire = exit.ahead !== 'interceptors';
    if (!seesWire) return sendPastRedirect(request, exit.send, this.#host.baseUrl, false);

    // Only now, so that the interceptors, and the backend of an app's specs, get the `FormData`.
    if (request.body instanceof FormData && exit.backend !== 'other') {
      const body = toMultipart(request.body, `simple-net-${this.#writeId}`);
      request = request.clone({ body, setHeaders: { 'Content-Type': body.type } });
    }
    const send = (ready: HttpRequest<unknown>): Events =>
      this.#permit.catchUp.pipe(
        switchMap(() => (this.mayLeave() ? ((this.#wire = {}), exit.send(ready)) : EMPTY)),
      );
    return sendPastRedirect(request, send, this.#host.baseUrl, true).pipe(
      catchError(takeTextForSuccess),
      tap({
        next: (event) => event.type === HttpEventType.Response && (this.#wire = { result: event }),
        error: (result: unknown) => this.#wire && (this.#wire = { result }),
      }),
    );
  }

  read(result: unknown, seen: AttemptRecord): Outcome | Promise<Outcome> {
    const { status, url } = Object(result) as Partial<HttpResponseBase>;
    // An error that was made with no status has 0 too, but hardly a URL.
    if (typeof status === 'number' && (status || url)) this.raisedStatus = status;
    if (!this.#wire) return this.#readAwayFromWire(result, seen);

    const { result: said } = this.#wire;
    if (!said) return { kind: 'timeout', reason: 'an interceptor gave up waiting', cause: result };
    if (!(said instanceof HttpResponse)) return readFailure(said, result, seen);
    return result instanceof HttpResponse && result.ok
      ? toOutcome(result, seen)
      : objection(said, result, seen);
  }

  /** Either it never got there, or `simpleNetInterceptor` is not last and only the passing events tell. */
  #readAwayFromWire(result: unknown, seen: AttemptRecord): Outcome | Promise<Outcome> {
    const { head, awaitsHeaders } = seen;
    const isSuccessful = result instanceof HttpResponse;
    const wasSent = awaitsHeaders !== undefined;
    // Interceptors that hide the events leave a response's URL as the only sign of a server.
    const mayBeServers = this.#exit?.ahead === 'interceptors' && (!isSuccessful || result.url);
    if (this.#hasDefaultStack && !wasSent && !mayBeServers) {
      if (result === undefined || this.raisedStatus === 0)
        return result ? toOutcome(result, seen) : undefined;
      const reason = isSuccessful
        ? "an interceptor answered in the server's place"
        : `an interceptor threw before it was sent: ${describe(result)}`;
      return { kind: 'invalid', reason, cause: result };
    }
    if (head && !head.ok) return readFailure(head, result, seen);
    if (awaitsHeaders && !head) return toOutcome(isSuccessful ? undefined : result, seen);
    if (!isSuccessful && isResponse(result) && isSuccess(result.status) && !isUnreadable(result))
      return objection(result, result, seen);
    return result === undefined ? undefined : toOutcome(result, seen);
  }
}

/** The app's error stands for the server's, body and all, as long as it has the same status. */
function readFailure(
  said: unknown,
  raised: unknown,
  seen: AttemptRecord,
): Outcome | Promise<Outcome> {
  const { status } = Object(said) as Partial<HttpResponseBase>;
  const isSame = isResponse(raised) && raised.status === status && !isSuccess(status);
  return toOutcome(isSame ? raised : said, seen);
}

/** For a 2xx that the interceptors did not pass on, as one does for `{ success: false }`. */
function objection(said: HttpResponseBase, raised: unknown, seen: AttemptRecord): Outcome {
  const { body, error } = said as { body?: unknown; error?: unknown };
  const how = raised === undefined ? 'swallowed it' : `threw: ${describe(raised)}`;
  const reason = `the server answered ${said.status}, but an interceptor ${how}`;
  return {
    kind: 'invalid',
    reason,
    cause: raised,
    answer: toAnswer(said, body ?? error ?? null, seen),
  };
}

function describe(raised: unknown): string {
  return isResponse(raised) ? `status ${raised.status}` : messageOf(raised);
}

/** A write has no `responseType`, so a plain `OK` is no error, and the interceptors are not told of one. */
function takeTextForSuccess(error: unknown): Events {
  if (!(error instanceof HttpErrorResponse && isSuccess(error.status))) throw error;
  const { headers, status, url } = error;
  const body: unknown = error.error?.text ?? null;
  if (isPage({ headers: toHeaderMap(headers), body })) throw error;
  return of(new HttpResponse({ body, headers, status, url: url ?? undefined }));
}

/** Whether it is HttpClient's own error for a body that is no JSON. XHR wraps the cause, and fetch does not. */
function isUnreadable(response: HttpResponseBase): boolean {
  const { error } = response as HttpErrorResponse;
  return error instanceof UnreadableBody || (error?.error ?? error) instanceof SyntaxError;
}
