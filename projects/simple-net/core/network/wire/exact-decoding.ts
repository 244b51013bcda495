import {
  HttpErrorResponse,
  HttpResponse,
  type HttpEvent,
  type HttpRequest,
  type HttpResponseBase,
} from '@angular/common/http';
import { VERSION } from '@angular/core';
import { catchError, concatMap, defaultIfEmpty, filter, map, of, type Observable } from 'rxjs';
import { walkBody } from '../../request/body-copy';
import {
  LATIN_1,
  UnreadableBody,
  declaredCharset,
  decodeLeniently,
  decodeText,
  needsBytes,
} from './charset';
import type { Exit } from './wire';

type Events = Observable<HttpEvent<unknown>>;

/**
 * Sends a request so that its text or JSON is either right or fails naming the charset. Left alone,
 * the fetch backend reads everything as UTF-8, and both backends replace bad bytes in silence.
 */
export function decodeExactly(request: HttpRequest<unknown>, exit: Exit): Events {
  const { send, backend } = exit;
  const type = request.responseType;
  if (backend === 'other' || (type !== 'json' && type !== 'text')) return send(request);

  const asBytes = (): Events => send(request.clone({ responseType: 'arraybuffer' }));
  if (mayReadBytes(request, exit)) return decodeBytes(asBytes(), request);

  return send(request).pipe(
    concatMap((event) => {
      if (!(event instanceof HttpResponse)) return of(event);
      const charset = declaredCharset(contentTypeOf(event));
      const garbled = charset === LATIN_1 ? /\ufffd/ : /[\x80-\uffff]/;
      if (backend === 'fetch' && charset !== 'utf-8' && holds(event.body, garbled)) {
        throw unreadable(event, new UnreadableBody(needsBytes(charset)));
      }
      // A replacement character is a decoding fault or is part of the data: only the bytes can tell.
      const isDoubtful = request.method === 'GET' && holds(event.body, /\ufffd|^[^]?\0/);
      return isDoubtful ? confirm(event, asBytes()) : of(event);
    }),
  );
}

function mayReadBytes(
  { method, responseType, transferCache }: HttpRequest<unknown>,
  { backend, ahead }: Exit,
): boolean {
  if (ahead === 'nothing') return true;
  // Before 21.1.6, Angular loses bytes on their way from a server render to the browser.
  if (transferCache !== false && /^21\.(0\.|1\.[0-5]\b)/.test(VERSION.full)) return false;
  if (responseType === 'text') return backend === 'fetch' || ahead !== 'interceptors';
  // Interceptors expect parsed JSON, and as bytes it would swell a server-rendered page.
  return ahead !== 'interceptors' && !(transferCache ?? method === 'GET');
}

function decodeBytes(events: Events, { method, responseType: type }: HttpRequest<unknown>): Events {
  // A write has been applied, and its caller must not take it for failed over one bad byte.
  const decode = method === 'GET' ? decodeText : decodeLeniently;
  // As HttpClient does, drop the prefix that guards against cross-site script inclusion.
  const parse = (text: string): unknown =>
    type === 'text' ? text : JSON.parse(text.replace(/^\)]}',?\n/, '') || 'null');
  return events.pipe(
    catchError((error: unknown) => {
      if (!(error instanceof HttpErrorResponse && error.error instanceof ArrayBuffer)) throw error;
      let body: unknown = decodeLeniently(error.error, contentTypeOf(error), type === 'json');
      try {
        body = parse(body as string);
      } catch {
        // An error page stays text.
      }
      throw unreadable(error, body);
    }),
    map((event) => {
      if (!(event instanceof HttpResponse && event.body instanceof ArrayBuffer)) return event;
      const text = textOf(event as HttpResponse<ArrayBuffer>, type === 'json', decode);
      try {
        return event.clone({ body: parse(text) });
      } catch (error) {
        throw unreadable(event, { error, text });
      }
    }),
  );
}

/** Emits `response`, unless a second reading, as bytes, shows that it was garbled. */
function confirm(response: HttpResponse<unknown>, secondReading: Events): Events {
  return secondReading.pipe(
    filter((event) => event instanceof HttpResponse),
    catchError(() => []),
    defaultIfEmpty(response),
    map((bytes) => {
      if (bytes.body instanceof ArrayBuffer)
        textOf(bytes as HttpResponse<ArrayBuffer>, false, decodeText);
      return response;
    }),
  );
}

function textOf(
  response: HttpResponse<ArrayBuffer>,
  isJson: boolean,
  decode: typeof decodeText,
): string {
  try {
    return decode(response.body!, contentTypeOf(response), isJson);
  } catch (error) {
    throw unreadable(response, error);
  }
}

/** Angular warns when a response from a server render is asked for a header that it has dropped. */
function contentTypeOf({ headers }: HttpResponseBase): string | null {
  const name = headers.keys().find((key) => /^content-type$/i.test(key));
  return name ? headers.get(name) : null;
}

function holds(body: unknown, pattern: RegExp): boolean {
  let found = false;
  walkBody(body, (value) => (found ||= typeof value === 'string' && pattern.test(value)));
  return found;
}

function unreadable(response: HttpResponseBase, error: unknown): HttpErrorResponse {
  return new HttpErrorResponse({ ...response, url: response.url ?? undefined, error });
}
