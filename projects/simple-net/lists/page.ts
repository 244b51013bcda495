import {
  NetError,
  messageOf,
  resolveUrl,
  type NetErrorKind,
  type NetResponse,
  type PreparedRequest,
} from 'simple-net/core';
import type { Result } from 'simple-net/readers';
import { nextLinkOf } from './link-header';
import { stepTo, type PageChanges, type Step } from './step';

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

/** A response, read as a page of a list. */
export interface Page<Item> {
  readonly step: Step;
  readonly request: PreparedRequest;
  readonly result: Result;
  readonly items: readonly Item[];
  readonly ids: readonly unknown[];
  /** The pages and items up to and including this one. */
  readonly loaded: { readonly pages: number; readonly items: number };
  readonly next?: Step;
  /** Why its link to the next page is not followed. */
  readonly refusal?: NetError;
}

/** Reads the result of `step`, which follows `previous`. Throws a `NetError` that names the cause. */
export function readPage<Item>(
  paging: Paging<unknown, Item>,
  step: Step,
  request: PreparedRequest,
  result: Result,
  previous: Page<Item> | undefined,
): Page<Item> {
  const { response } = result;
  const problem = (kind: NetErrorKind, reason: string, cause?: unknown): NetError =>
    new NetError(kind, reason, { url: request.url, method: request.method, cause });
  const run = <T>(name: string, callback: () => T): T => {
    try {
      return callback();
    } catch (cause) {
      throw problem('invalid', `${name} threw: ${messageOf(cause)}`, cause);
    }
  };

  // An empty success, such as a 204, has the body `null`.
  const items = run('items', () =>
    response.body === null ? [] : paging.items ? paging.items(response.body) : response.body,
  ) as Item[];
  if (!Array.isArray(items))
    throw problem(
      'parse',
      paging.items ? 'items must return an array' : 'the page is no array: give items',
    );
  const ids = run('id', () => items.map((item) => paging.id(item)));
  if (ids.some((id) => id === undefined || id === null || typeof id === 'object'))
    throw problem('invalid', 'id must return a string or a number for every item');

  const before = previous?.loaded ?? { pages: 0, items: 0 };
  const loaded = { pages: before.pages + 1, items: before.items + items.length };
  const page = { step, request, result, items, ids, loaded };

  if (!paging.next) {
    const link = nextLinkOf(response.headers.get('link'));
    if (link === undefined) return page;
    const target = resolveUrl(link, response.url);
    // The app's interceptors would send its credentials there.
    return target && isSameOrigin(target, result.answer.redirected ? request.url : response.url)
      ? { ...page, next: stepTo(asWritten(target, request, result)) }
      : { ...page, refusal: problem('invalid', 'its Link to the next page leaves its origin') };
  }
  const next =
    response.body === null ? null : run('next', () => paging.next!(response, { ...loaded }));
  if (next === null || next === undefined || next === '') return page;
  if (typeof next === 'string') {
    // After a relative URL, a path is left as it is, for the interceptor that may put a base before it.
    const isServers = /^(\?|https?:)/.test(next) || /^(https?:)?\/\//.test(request.writtenUrl);
    const target = isServers && resolveUrl(next, response.url);
    return { ...page, next: stepTo(target ? asWritten(target, request, result) : next) };
  }
  if (next.params === undefined && next.body === undefined)
    throw problem('invalid', 'next must return a URL, { params }, { body } or null');
  return { ...page, next: stepTo(next) };
}

/** Compares the parts, since the `origin` of an app in a native shell is "null". */
function isSameOrigin(target: URL, url: string): boolean {
  const { protocol, host } = new URL(url);
  return target.protocol === protocol && target.host === host;
}

/**
 * The server names the next page by its own address, but the app's interceptors and rules know the
 * list as the app wrote it, perhaps without a base URL. So that is kept where only the query differs.
 */
function asWritten(target: URL, { writtenUrl }: PreparedRequest, { answer }: Result): string {
  const pathOf = (url: string): string => url.split(/[?#]/)[0];
  return !answer.redirected && pathOf(target.href) === pathOf(answer.url)
    ? pathOf(writtenUrl) + target.search
    : target.href;
}
