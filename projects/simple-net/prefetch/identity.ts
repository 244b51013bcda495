import { HttpHeaders } from '@angular/common/http';
import {
  asksServer,
  prepareRequest,
  walkBody,
  type Answer,
  type CallView,
  type HttpCache,
  type NetRequest,
} from 'simple-net/core';

/** The library adds these to revalidate a copy of its own. */
const VALIDATORS = /^(if-none-match|if-modified-since|cache-control)$/i;

/**
 * Where a prefetch is made, and where it is compared with reads: after the app's interceptors if
 * `simpleNetInterceptor` ends their chain, and otherwise before them.
 */
export type Level = 'interceptor' | 'stack';

/** What a request says at that level. An `HttpRequest` fits. */
export type Message = Pick<
  NetRequest,
  | 'url'
  | 'method'
  | 'params'
  | 'headers'
  | 'body'
  | 'context'
  | 'responseType'
  | 'withCredentials'
  | 'credentials'
>;

/** Equal for the reads to which the server gives the same answer. Nothing for one that cannot be told. */
export function identityOf(
  message: Message,
  level: Level,
  user: string | null,
  cache: HttpCache,
  baseUrl: string,
): string | undefined {
  const { url, method, params, body, responseType, withCredentials, credentials } = message;
  const given =
    message.headers instanceof HttpHeaders ? message.headers : new HttpHeaders(message.headers);
  const headers = given
    .keys()
    .reduce((left, name) => (VALIDATORS.test(name) ? left.delete(name) : left), given);
  // After the last interceptor, nothing reads the context.
  const context = level === 'stack' ? message.context : undefined;
  try {
    const own = {
      url,
      method,
      params,
      headers,
      body,
      context,
      responseType,
      withCredentials,
      credentials,
    };
    const request = prepareRequest({ ...own, query: true }, baseUrl);
    const lookup = cache.lookupFor(request, user, level);
    return request.isRead && request.options.coalesce !== false
      ? lookup.key + JSON.stringify(lookup.headers)
      : undefined;
  } catch {
    // An interceptor has made it something that only the backend can judge.
    return undefined;
  }
}

/** Whether an answer that the server gave a moment ago will do for a read. */
export function takesPrefetch({ request: { options, headers }, entrance }: CallView): boolean {
  return (
    // Such a refresh only follows a stale copy, which the prefetch may have stored.
    (!asksServer(entrance) || !!entrance.isBackground) &&
    !(options.cache && options.cache.mode === 'reload') &&
    options.coalesce !== false &&
    !entrance.transport?.template?.integrity &&
    !Object.keys(headers).some((name) => /^(if-|cache-control$|pragma$)/.test(name))
  );
}

/** HttpClient reads text as it can. The queue's own callers get it right, or an error that names the charset. */
export function mayBeGarbled({ headers, body }: Answer): boolean {
  const garbled = /charset="?(?!utf-?8)\w/i.test(headers['content-type'] ?? '')
    ? /[^\t-~]/
    : /\ufffd|^[^]?\0/;
  let isFound = false;
  walkBody(body, (value) => (isFound ||= typeof value === 'string' && garbled.test(value)));
  return isFound;
}
