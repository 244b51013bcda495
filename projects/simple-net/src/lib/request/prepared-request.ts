import { HttpHeaders, HttpParams, type HttpContext } from '@angular/common/http';
import { contextKey, copyContext } from './context-key';
import { copyOptions } from './copy-options';
import { toHeaderMap, type HeaderMap } from './header-map';
import { messageOf } from './net-error';
import type { BodyTypes, NetRequest } from './net-request';
import {
  AMOUNT,
  BOOLEAN,
  FUNCTION,
  POSITIVE,
  RETRY,
  TEXT,
  TEXTS,
  findProblem,
  oneOf,
  type Rules,
} from './option-rules';
import { PRIORITIES } from './priority';
import { snapshotBody } from './request-body';
import { resolveUrl } from './url';

/** A request that has been checked and fixed in time: later changes to its parts do not reach it. */
export interface PreparedRequest {
  readonly options: NetRequest;
  readonly method: string;
  /** As the caller wrote it, with `params`. */
  readonly writtenUrl: string;
  /** Absolute, with `params`. */
  readonly url: string;
  readonly origin: string;
  readonly responseType: keyof BodyTypes;
  readonly headers: HeaderMap;
  readonly httpHeaders?: HttpHeaders;
  readonly params?: HttpParams;
  readonly context?: HttpContext;
  readonly contextKey: string;
  readonly body: unknown;
  /** GET and HEAD: the methods that are coalesced and cached. */
  readonly isRead: boolean;
}

interface Address {
  readonly href: string;
  readonly origin: string;
  readonly baseUrl: string;
}

/** The URLs checked lately. Parsing one anew would be a quarter of a memory hit. */
const addresses = new Map<string, Address>();
const MAX_ADDRESSES = 1024;
const MAX_ADDRESS_LENGTH = 512;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

const REQUEST_RULES: Rules = {
  method: [(value) => typeof value === 'string' && TOKEN.test(value), 'an HTTP method'],
  headers: {},
  params: {},
  context: {},
  withCredentials: BOOLEAN,
  credentials: oneOf('omit', 'same-origin', 'include'),
  responseType: oneOf('json', 'text', 'blob', 'arraybuffer'),
  parse: FUNCTION,
  priority: oneOf(...PRIORITIES),
  tags: TEXTS,
  invalidates: TEXTS,
  timeout: POSITIVE,
  retry: RETRY,
  idempotent: BOOLEAN,
  signal: [(value) => value instanceof AbortSignal, 'an AbortSignal'],
  onProgress: FUNCTION,
  cache: [
    (value) => value === false,
    'false or an object',
    {
      mode: oneOf('default', 'reload', 'network-first', 'cache-only'),
      ttl: AMOUNT,
      staleWhileRevalidate: AMOUNT,
      staleIfError: AMOUNT,
      key: [(value) => TEXT[0](value) && value !== '', 'a non-empty string'],
      persist: BOOLEAN,
    },
  ],
};

/**
 * Throws an error that names the cause if the request cannot be sent. It keeps and changes
 * `options`, so an entrance passes an object of its own and never the caller's.
 */
export function prepareRequest(options: NetRequest, baseUrl: string): PreparedRequest {
  if (typeof options?.url !== 'string' || !options.url.trim())
    throw new Error('url must be a non-empty string');
  const problem = findProblem(options, REQUEST_RULES);
  if (problem) throw new Error(problem);

  const method = options.method?.toUpperCase() ?? 'GET';
  const isRead = method === 'GET' || method === 'HEAD';
  const params =
    options.params instanceof HttpParams || !options.params
      ? options.params
      : new HttpParams({ fromObject: options.params });
  const writtenUrl = withQuery(options.url, params?.toString());
  const { href, origin } = checkUrl(writtenUrl, baseUrl);
  const httpHeaders =
    options.headers instanceof HttpHeaders || !options.headers
      ? options.headers
      : new HttpHeaders(options.headers);
  const context = options.context && copyContext(options.context);

  return {
    options: detachOptions(options),
    method,
    writtenUrl,
    url: href,
    origin,
    responseType: options.responseType ?? 'json',
    headers: checkHeaders(toHeaderMap(httpHeaders)),
    httpHeaders,
    params,
    context,
    contextKey: context ? contextKey(context) : '',
    body: checkBody(options.body, isRead),
    isRead,
  };
}

/** Replaces the parts that are still the caller's with copies. */
function detachOptions(options: NetRequest): NetRequest {
  const { cache, retry, tags, invalidates } = options;
  if (cache) options.cache = copyOptions(cache);
  if (typeof retry === 'object') options.retry = copyOptions(retry);
  if (tags) options.tags = tags.slice();
  if (invalidates) options.invalidates = invalidates.slice();
  return options;
}

/** Joins them as `HttpRequest` does. */
function withQuery(url: string, query: string | undefined): string {
  if (!query) return url;
  const mark = url.indexOf('?');
  return url + (mark < 0 ? '?' : mark < url.length - 1 ? '&' : '') + query;
}

function checkUrl(text: string, baseUrl: string): Address {
  const known = addresses.get(text);
  if (known?.baseUrl === baseUrl) return known;
  const url = resolveUrl(text, baseUrl);
  if (!url) throw new Error('url is not a valid URL');
  if (url.username || url.password) throw new Error('url holds credentials: send them in a header');
  // An app in a native shell has a scheme of its own.
  if (!/^(https?|data|blob):/.test(url.protocol) && !baseUrl.startsWith(url.protocol)) {
    throw new Error(`url has the unsupported scheme ${url.protocol}`);
  }
  const address = { href: url.href, origin: url.origin, baseUrl };
  if (addresses.size >= MAX_ADDRESSES) addresses.clear();
  if (text.length < MAX_ADDRESS_LENGTH) addresses.set(text, address);
  return address;
}

function checkHeaders(headers: HeaderMap): HeaderMap {
  for (const name in headers) {
    if (!TOKEN.test(name)) throw new Error('a header name holds a character that HTTP forbids');
    if (/[^\t -~\x80-\xff]/.test(headers[name]!)) {
      throw new Error(`the header ${name} holds a control character or text outside Latin-1`);
    }
  }
  return headers;
}

function checkBody(body: unknown, isRead: boolean): unknown {
  if (isRead && body !== undefined && body !== null) throw new Error('GET and HEAD take no body');
  try {
    return snapshotBody(body);
  } catch (cause) {
    throw new Error(`the body cannot be sent as JSON: ${messageOf(cause)}`, { cause });
  }
}
