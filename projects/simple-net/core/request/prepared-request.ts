import { HttpHeaders, HttpParams, type HttpContext } from '@angular/common/http';
import { contextKey, copyContext } from './identity/context-key';
import { copyOptions } from './copy-options';
import { toHeaderMap, type HeaderMap } from './header-map';
import { messageOf } from './net-error';
import type { BodyTypes, NetRequest, RequestRule } from './net-request';
import { digestQuery, mayBeGraphQlMutation } from './identity/query-digest';
import { findProblem } from './option-rules';
import { snapshotBody } from './request-body';
import { REQUEST_OPTIONS, TOKEN } from './request-options';
import { MATCHED_AS_SENT, groupsOf, matchingRules, mergeRules } from './request-rules';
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
  /** GET, HEAD and queries: the requests that are shared and cached. */
  readonly isRead: boolean;
  /** Tells apart the queries to one URL. Empty for any other request. */
  readonly bodyDigest: string;
  /** The `ttl` is the call's own, and not a rule's default for many URLs. */
  readonly hasOwnTtl: boolean;
  /** The call's own `cache` option, to lay over rules that turn out to match later. */
  readonly ownCache: NetRequest['cache'];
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

/**
 * Throws an error that names the cause if the request cannot be sent. It keeps and changes
 * `own`, so an entrance passes an object of its own and never the caller's.
 */
export function prepareRequest(
  own: NetRequest,
  baseUrl: string,
  rules?: readonly RequestRule[],
): PreparedRequest {
  if (typeof own?.url !== 'string' || !own.url.trim())
    throw new Error(ngDevMode ? 'url must be a non-empty string' : 'url is invalid');
  const problem = findProblem(own, REQUEST_OPTIONS);
  if (problem) throw new Error(problem);

  const method = own.method?.toUpperCase() ?? 'GET';
  const params =
    own.params instanceof HttpParams || !own.params
      ? own.params
      : new HttpParams({ fromObject: own.params });
  // Angular 21 would put the parameters after a fragment, where they are never sent.
  if (params) own.url = own.url.replace(/#.*/s, '');
  const writtenUrl = withQuery(own.url, params?.toString());
  const { href, origin } = checkUrl(writtenUrl, baseUrl);
  const matching = rules && matchingRules(rules, href);
  const ownCache = own.cache && copyOptions(own.cache);
  const options = detachOptions(matching?.length ? mergeRules(own, matching) : own);
  const httpHeaders =
    options.headers instanceof HttpHeaders || !options.headers
      ? options.headers
      : new HttpHeaders(options.headers);
  const context = options.context && copyContext(options.context);
  const headers = checkHeaders(toHeaderMap(httpHeaders));

  const isGet = method === 'GET' || method === 'HEAD';
  const body = checkBody(options.body, isGet);
  const isQuery =
    method === 'QUERY' ||
    (method === 'POST' && !!options.query && !mayBeGraphQlMutation(body, !!own.query, href));
  const isRead = isGet || isQuery;
  const bodyDigest = isQuery ? digestQuery(body, headers['content-type']) : '';
  if (bodyDigest === undefined) options.cache = options.coalesce = false;
  if (isRead && matching?.length) options.tags = [...(options.tags ?? []), ...groupsOf(matching)];

  return {
    options,
    method,
    writtenUrl,
    url: href,
    origin,
    responseType: options.responseType ?? 'json',
    headers,
    httpHeaders,
    params,
    context,
    contextKey: context ? contextKey(context) : '',
    body,
    isRead,
    bodyDigest: bodyDigest ?? '',
    hasOwnTtl: !!own.cache && own.cache.ttl !== undefined,
    ownCache: bodyDigest === undefined ? false : ownCache,
  };
}

/**
 * A read with the `cache`, tags and groups of the rules that match only the URL to which an interceptor
 * has sent it. Those are `late`; with none, nothing changes.
 */
export function matchAsSent(
  request: PreparedRequest,
  rules: readonly RequestRule[],
  sentUrl: string,
): { request: PreparedRequest; late: readonly RequestRule[] } {
  const { url, options, ownCache } = request;
  const late = rules.filter(
    (rule) => matchingRules([rule], sentUrl).length > matchingRules([rule], url).length,
  );
  if (!late.length || options.tags?.includes(MATCHED_AS_SENT)) return { request, late: [] };
  const { cache } = mergeRules({ url, cache: ownCache }, matchingRules(rules, url, sentUrl));
  const lateTags = [...late.flatMap((rule) => rule.tags ?? []), ...groupsOf(late)];
  const tags = [...(options.tags ?? []), ...lateTags, MATCHED_AS_SENT];
  return { request: { ...request, options: { ...options, cache, tags } }, late };
}

/** Whether its body is bytes, and not JSON or text. */
export function isFile({ responseType }: PreparedRequest): boolean {
  return responseType === 'blob' || responseType === 'arraybuffer';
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
  if (!url) throw new Error(ngDevMode ? 'url is not a valid URL' : 'url is invalid');
  if (url.username || url.password)
    throw new Error(
      ngDevMode ? 'url holds credentials: send them in a header' : 'url holds credentials',
    );
  // An app in a native shell has a scheme of its own.
  if (!/^(https?|data|blob):/.test(url.protocol) && !baseUrl.startsWith(url.protocol)) {
    throw new Error(
      ngDevMode ? `url has the unsupported scheme ${url.protocol}` : 'url is invalid',
    );
  }
  const address = { href: url.href, origin: url.origin, baseUrl };
  if (addresses.size >= MAX_ADDRESSES) addresses.clear();
  if (text.length < MAX_ADDRESS_LENGTH) addresses.set(text, address);
  return address;
}

function checkHeaders(headers: HeaderMap): HeaderMap {
  for (const name in headers) {
    if (!TOKEN.test(name))
      throw new Error(
        ngDevMode
          ? 'a header name holds a character that HTTP forbids'
          : 'a header name is invalid',
      );
    if (/[^\t -~\x80-\xff]/.test(headers[name]!)) {
      throw new Error(
        ngDevMode
          ? `the header ${name} holds a control character or text outside Latin-1`
          : `the header ${name} is invalid`,
      );
    }
  }
  return headers;
}

function checkBody(body: unknown, isGet: boolean): unknown {
  if (isGet && body !== undefined && body !== null) throw new Error('GET and HEAD take no body');
  try {
    return snapshotBody(body);
  } catch (cause) {
    throw new Error(`the body cannot be sent as JSON: ${messageOf(cause)}`, { cause });
  }
}
