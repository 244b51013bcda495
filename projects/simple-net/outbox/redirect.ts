import {
  HttpParams,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  type HttpResponseBase,
} from '@angular/common/http';
import { catchError, tap, type Observable } from 'rxjs';
import { resolveUrl } from 'simple-net/core';

type Events = Observable<HttpEvent<unknown>>;

class Redirected extends Error {
  /** `url` is missing where the request must not follow. */
  constructor(readonly url?: string) {
    super('it is redirected to its own path, and may have become a GET');
  }
}

/**
 * After a 301 or 302 a browser makes a GET of a POST, whose 200 says nothing of the write. So a POST that
 * ends at its own URL with another slash or scheme is sent once more, straight there. Unless `isFinal`,
 * interceptors may still put a base before the request's URL.
 */
export function sendPastRedirect(
  request: HttpRequest<unknown>,
  send: HttpHandlerFn,
  baseUrl: string,
  isFinal: boolean,
): Events {
  if (request.method !== 'POST') return send(request);
  const sendWatched = (sent: HttpRequest<unknown>): Events => {
    const check = (result: unknown): void => {
      const { url, status, redirected } = Object(result) as Partial<HttpResponseBase>;
      // A GET does not get a 201 or 202. It may get a 204, which counts if it may have been redirected at all.
      const isWritesOwn =
        status === 201 || status === 202 || (status === 204 && !isFinal && !redirected);
      if (url && status && redirected !== false && !isWritesOwn)
        checkArrival(sent.urlWithParams, url, baseUrl, isFinal, !!redirected);
    };
    return send(sent).pipe(tap<HttpEvent<unknown>>({ next: check, error: check }));
  };
  return sendWatched(request).pipe(
    catchError((error: unknown) => {
      if (!(error instanceof Redirected && error.url)) throw error;
      return sendWatched(request.clone({ url: error.url, params: new HttpParams() }));
    }),
  );
}

/** Throws `Redirected` if the answer came from a variant of the URL. */
function checkArrival(
  sentUrl: string,
  answerUrl: string,
  baseUrl: string,
  isFinal: boolean,
  isRedirected: boolean,
): void {
  const [asked, reached] = [resolveUrl(sentUrl, baseUrl), resolveUrl(answerUrl, baseUrl)];
  if (!asked || !reached) return;
  const [from, to] = [asked, reached].map(({ pathname }) => pathname.replace(/\/$/, ''));
  const isSameHost = asked.host === reached.host;
  if (!(isFinal ? from === to : to.endsWith(from))) return;
  const slash = reached.pathname.slice(to.length);
  const hasOtherScheme = isSameHost && asked.protocol !== reached.protocol;
  const hasSameSlash = slash === asked.pathname.slice(from.length);
  // Its credentials must not go to another host, or out in the clear.
  if (!isSameHost && (isFinal || (isRedirected && hasSameSlash))) throw new Redirected();
  if (!hasOtherScheme && hasSameSlash) return;
  if (hasOtherScheme && reached.protocol !== 'https:') throw new Redirected();
  // A relative URL stays one, since interceptors treat those differently.
  const url = hasOtherScheme ? asked.href.replace(asked.protocol, 'https:') : sentUrl;
  throw new Redirected(url.replace(/\/?(?=[?#]|$)/, slash));
}
