import { HttpParams } from '@angular/common/http';
import { sha256, type NetRequest } from 'simple-net/core';
import { requestKey } from 'simple-net/readers';

/** How a page's request differs from the first page's. */
export interface PageChanges {
  /** Each replaces the first request's parameter of that name. */
  params?: NetRequest['params'];
  /** Each field replaces the first body's of that name, where both are plain objects. */
  body?: unknown;
}

/** The way to one page of a list. */
export interface PageLink {
  /** Equal for links to the same page. */
  readonly key: string;
  readonly to: string | PageChanges;
}

export const FIRST_LINK: PageLink = { key: '', to: {} };

export function linkTo(to: string | PageChanges): PageLink {
  return { key: requestKey([to]), to };
}

/** The request for a page. All but its address is as in the first page's. */
export function requestFor({ key, to }: PageLink, first: NetRequest): NetRequest {
  if (!key) return first;
  const request = { ...first };
  // One key for all pages would make them one entry.
  if (first.cache && first.cache.key)
    request.cache = { ...first.cache, key: `${first.cache.key} ${sha256(key)}` };
  if (typeof to === 'string') return { ...request, url: to, params: undefined };

  if (to.body !== undefined)
    request.body =
      isPlain(first.body) && isPlain(to.body) ? { ...first.body, ...to.body } : to.body;
  if (to.params) {
    const changes = toHttpParams(to.params);
    request.url = withoutParams(first.url, changes.keys());
    request.params = changes
      .keys()
      .reduce(
        (params, name) => params.delete(name).appendAll({ [name]: changes.getAll(name)! }),
        toHttpParams(first.params),
      );
  }
  return request;
}

/**
 * Whether `next` has a whole number that the request before it lacks, as an offset or a page number
 * is. A cursor that is a plain number cannot be told from those.
 */
export function isNumbered({ to }: PageLink, before: { url: string; body: unknown }): boolean {
  const numbersIn = (url: string, body?: unknown): string[] =>
    `${url}&${JSON.stringify(body)}`.match(/[^?&/,{]*[=:/]"?\d+(?![\w%.-])/g) ?? [];
  const known = numbersIn(before.url, before.body);
  const numbers =
    typeof to === 'string' ? numbersIn(to) : numbersIn(`${toHttpParams(to.params)}`, to.body);
  return numbers.some((number) => !known.includes(number));
}

function toHttpParams(params: NetRequest['params']): HttpParams {
  return params instanceof HttpParams ? params : new HttpParams({ fromObject: params });
}

/** The rest of the query stays exactly as it was written. */
function withoutParams(url: string, names: readonly string[]): string {
  const [, path, query] = /^([^?#]*)\??([^#]*)/.exec(url)!;
  const kept = query
    .split('&')
    .filter((part) => part && !names.some((name) => new URLSearchParams(part).has(name)));
  return kept.length ? `${path}?${kept.join('&')}` : path;
}

function isPlain(value: unknown): value is object {
  return !!value && Object.getPrototypeOf(value) === Object.prototype;
}
