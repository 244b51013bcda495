import { filterHeaders, type HeaderMap } from '../request/header-map';
import type { CacheOptions } from '../request/net-request';
import { isFile, type PreparedRequest } from '../request/prepared-request';
import { directivesOf, type Directives } from './http/cache-control';
import { tagLabel, urlLabel } from './invalidation/invalidation';
import { sha256 } from '../request/identity/sha256';

/** A request, as the cache sees it. */
export interface CacheQuery {
  /** Names the resource and who asks. It holds secrets: `diskKeyOf` takes them out. */
  readonly key: string;
  /** What an invalidation finds the response by. The first stands for its URL. */
  readonly labels: readonly string[];
  readonly options: CacheOptions;
  readonly directives: Directives;
  /** The caller's headers that may change the response. */
  readonly headers: HeaderMap;
  readonly headersDigest: string;
  /** The options go beyond the response's headers, so its `Vary` cannot be relied on either. */
  readonly asksToStore: boolean;
  readonly isScoped: boolean;
  /** Only a call's own `ttl` keeps a response that must not be stored; a rule's does not. */
  readonly hasOwnTtl: boolean;
}

/** Who asks for what. */
export interface Lookup {
  readonly user: string | null;
  /** Names the resource and who asks. Empty for a write. */
  readonly key: string;
  /** The request headers that tell one read from another. */
  readonly headers: HeaderMap;
  /** Missing if the request passes the cache by. */
  readonly query: CacheQuery | undefined;
}

const NO_OPTIONS: CacheOptions = {};
const MAX_READER_DIGESTS = 64;
const readerDigests = new Map<string, string>();

/** What a read is, leaving its other headers aside. `route` is its entrance's name. */
export function resourceKey(
  request: PreparedRequest,
  scope: string | null,
  route: string,
  version?: string,
): string {
  const { cache, credentials, withCredentials } = request.options;
  const customKey = cache && cache.key;
  const reader = [
    route,
    request.method,
    request.responseType,
    scope,
    request.headers['authorization'],
    withCredentials ? 'include' : (credentials ?? 'same-origin'),
    request.contextKey,
  ];
  // Added only where needed, so that what an earlier release stored keeps its key.
  if (version || request.bodyDigest) reader.push(version, request.bodyDigest);
  return `${JSON.stringify(reader)}\n${customKey ? JSON.stringify(customKey) : request.url} `;
}

/**
 * A key as it goes to disk. Only the reader, which holds secrets, is hashed: most keys share it, and
 * hashing each whole key would be a fifth of a disk hit. No result is the start of another.
 */
export function diskKeyOf(key: string): string {
  const [reader, resource] = key.split('\n');
  if (!readerDigests.has(reader)) {
    if (readerDigests.size >= MAX_READER_DIGESTS) readerDigests.clear();
    readerDigests.set(reader, sha256(reader));
  }
  return `${readerDigests.get(reader)} ${resource}\n`;
}

export function labelsOf({ url, options }: PreparedRequest): string[] {
  const customKey = options.cache && options.cache.key;
  const labels = customKey ? [urlLabel(customKey), urlLabel(url)] : [urlLabel(url)];
  return options.tags ? labels.concat(options.tags.map(tagLabel)) : labels;
}

/** Returns nothing for a request that passes the cache by. */
export function toCacheQuery(
  request: PreparedRequest,
  key: string,
  isScoped: boolean,
  route?: string,
): CacheQuery | undefined {
  let options = request.options.cache ?? NO_OPTIONS;
  if (!options || !request.isRead || /^(data|blob):/.test(request.url)) return undefined;
  // Interceptors may shape the body by context, and a token's name does not surely survive a reload.
  if (request.contextKey && route === 'stack') options = { ...options, persist: !!options.persist };
  if (options.mode === 'auto' && isFile(request)) options = { ...options, mode: 'default' };

  let { headers } = request;
  const directives = directivesOf(headers);
  if (request.httpHeaders) {
    // The caller deals with ranges and conditions itself.
    if (
      directives.has('no-store') ||
      Object.keys(headers).some((name) => /^(range$|if-)/.test(name))
    )
      return undefined;
    headers = filterHeaders(headers, (name) => name !== 'cache-control' && name !== 'pragma');
  }

  const { ttl, staleWhileRevalidate, staleIfError, persist, mode } = options;
  return {
    key,
    labels: labelsOf(request),
    options,
    directives,
    headers,
    headersDigest: digestOf(headers),
    asksToStore:
      !!(ttl || staleWhileRevalidate || staleIfError || persist) || mode === 'network-first',
    isScoped,
    hasOwnTtl: request.hasOwnTtl,
  };
}

export function digestOf(headers: HeaderMap): string {
  const text = JSON.stringify(headers);
  return text === '{}' ? '' : sha256(text);
}

/** Whether a request wants its response kept, whatever lifetime the server gives it. */
export function wantsCopy({
  asksToStore,
  options,
}: Pick<CacheQuery, 'asksToStore' | 'options'>): boolean {
  return asksToStore || options.mode === 'auto';
}

/** Whether a request may be answered only from the cache. */
export function staysLocal({ options, directives }: CacheQuery): boolean {
  return options.mode === 'cache-only' || directives.has('only-if-cached');
}
