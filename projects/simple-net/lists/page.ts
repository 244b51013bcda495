import {
  NetError,
  messageOf,
  resolveUrl,
  type NetErrorKind,
  type NetResponse,
  type PreparedRequest,
} from 'simple-net/core';
import { isStored, type ParsedResponse } from 'simple-net/readers';
import { nextLinkOf } from './link-header';
import { linkTo, type PageChanges, type PageLink } from './page-link';

/** How to read the pages of a list. */
export interface Paging<Body, Item> {
  /** Finds the items in a page's body. Default: the body is the array. */
  items?: (body: Body) => readonly Item[];
  /** A string or a number that names an item. Each is shown once. */
  id: (item: Item) => unknown;
  /**
   * The page after `page`: a URL, changes to the first request, or `null` at the end. `loaded`
   * counts up to and including `page`. Default: the `Link` header's `rel="next"`.
   */
  next?: (
    page: NetResponse<Body>,
    loaded: { pages: number; items: number },
  ) => string | PageChanges | null | undefined;
}

/** The rows in a response. */
export interface PageRows<Item> {
  readonly request: PreparedRequest;
  readonly parsed: ParsedResponse;
  readonly items: readonly Item[];
  readonly ids: readonly unknown[];
  /** When the server was asked, in ms since the epoch. */
  readonly requestTime: number;
  /** When it answered, for a stored copy that it has not just confirmed. */
  readonly storedAt?: number;
  readonly isStaleCopy: boolean;
}

/** A response in its place in a list. */
export interface Page<Item> extends PageRows<Item> {
  readonly link: PageLink;
  /** How many of its first rows the pages before it have, where no `next` of theirs leads to it. */
  readonly overlap: number;
  /** The pages and items up to and including this one. */
  readonly loaded: { readonly pages: number; readonly items: number };
  readonly next?: PageLink;
  /** Why its link to the next page is not followed. */
  readonly refusal?: NetError;
}

/** Throws a `NetError` that names the cause. */
export function readRows<Item>(
  paging: Paging<unknown, Item>,
  request: PreparedRequest,
  parsed: ParsedResponse,
): PageRows<Item> {
  const { body, stale } = parsed.response;
  // An empty success, such as a 204, has the body `null`.
  const items = run(request, 'items', () =>
    body === null ? [] : paging.items ? paging.items(body) : body,
  ) as Item[];
  if (!Array.isArray(items)) {
    const reason = paging.items ? 'items must return an array' : 'the page is no array: give items';
    throw problem(request, 'parse', reason);
  }
  const ids = run(request, 'id', () => items.map((item) => paging.id(item)));
  if (ids.some((id) => id === undefined || id === null || typeof id === 'object'))
    throw problem(request, 'invalid', 'id must return a string or a number for every item');
  const { requestTime, responseTime } = parsed.answer;
  const storedAt = isStored(parsed) ? responseTime : undefined;
  return { request, parsed, items, ids, requestTime, storedAt, isStaleCopy: stale };
}

export function countsAfter(
  previous: Page<unknown> | undefined,
  items: number,
): Page<unknown>['loaded'] {
  const before = previous?.loaded ?? { pages: 0, items: 0 };
  return { pages: before.pages + 1, items: before.items + items };
}

/** Finds the way to the page after `rows`. Throws a `NetError` that names the cause. */
export function readNext<Item>(
  paging: Paging<unknown, Item>,
  rows: PageRows<Item>,
  loaded: Page<Item>['loaded'],
): Pick<Page<Item>, 'next' | 'refusal'> {
  const { request, parsed } = rows;
  const { response } = parsed;
  const next = !paging.next
    ? nextLinkOf(response.headers.get('link'))
    : response.body === null
      ? null
      : run(request, 'next', () => paging.next!(response, { ...loaded }));
  if (next === null || next === undefined || (next === '' && paging.next)) return {};
  if (typeof next !== 'string') {
    if (next.params === undefined && next.body === undefined)
      throw problem(request, 'invalid', 'next must return a URL, { params }, { body } or null');
    return { next: linkTo(next) };
  }

  // After a relative URL, a path is left as it is, for the interceptor that may put a base before it.
  const isApps = paging.next && !/^(\?|https?:)/.test(next) && !isAbsolute(request.writtenUrl);
  const trusted = parsed.answer.redirected ? request.url : response.url;
  const target = resolveUrl(next, isApps ? trusted : response.url);
  // The app's interceptors would send its credentials there.
  if (!target || !isSameOrigin(target, trusted)) {
    const reason = `its ${paging.next ? 'link' : 'Link'} to the next page leaves its origin`;
    return { refusal: problem(request, 'invalid', reason) };
  }
  return { next: linkTo(isApps ? next : asWritten(target, rows)) };
}

/** Compares the parts, since the `origin` of an app in a native shell is "null". */
function isSameOrigin(target: URL, url: string): boolean {
  const { protocol, host } = new URL(url);
  return target.protocol === protocol && target.host === host;
}

/**
 * The server names the next page as it was asked, but the app's interceptors and rules know the list
 * as the app wrote it. So the parameters that an interceptor adds are left to it, and so is the base
 * URL where only the query differs.
 */
function asWritten(target: URL, { request, parsed: { answer } }: PageRows<unknown>): string {
  const pathOf = (url: string): string => url.split(/[?#]/)[0];
  const isSamePath = pathOf(target.href) === pathOf(answer.url);
  // An interceptor that adds a base URL may pass an absolute one by, and add nothing.
  if (answer.redirected || !(isSamePath || isAbsolute(request.writtenUrl))) return target.href;
  const [written, sent] = [request.url, answer.url].map((url) => new URL(url).searchParams);
  const query = target.search
    .slice(1)
    .split('&')
    .filter((part) => {
      const [[name, value] = []] = new URLSearchParams(part);
      return name === undefined || written.has(name) || !sent.getAll(name).includes(value!);
    })
    .join('&');
  const path = pathOf(isSamePath ? request.writtenUrl : target.href);
  return query ? `${path}?${query}` : path;
}

function isAbsolute(url: string): boolean {
  return /^(https?:)?\/\//.test(url);
}

function run<T>(request: PreparedRequest, name: string, callback: () => T): T {
  try {
    return callback();
  } catch (cause) {
    throw problem(request, 'invalid', `${name} threw: ${messageOf(cause)}`, cause);
  }
}

function problem(
  { url, method }: PreparedRequest,
  kind: NetErrorKind,
  reason: string,
  cause?: unknown,
): NetError {
  return new NetError(kind, reason, { url, method, cause });
}
