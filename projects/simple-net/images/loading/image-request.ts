import { Injectable, inject, untracked } from '@angular/core';
import {
  CONFIG,
  Host,
  NetError,
  POSITIVE,
  Scope,
  copyOptions,
  findProblem,
  labelsOf,
  messageOf,
  prepareRequest,
  resourceKey,
  type PreparedRequest,
  type Rules,
} from 'simple-net/core';
import type { FetchAttributes } from '../decoding/decoder';
import type { TargetSize } from '../decoding/target-size';
import type { ImageOptions } from '../image-options';

/** A checked request for a picture, made for one user. */
export interface ImageRequest extends PreparedRequest {
  /** The same for all requests that may share a picture, whatever their size and cache mode. */
  readonly key: string;
  readonly scope: string | null;
  readonly labels: readonly string[];
  /** Such as `#icon`, which picks a view of an SVG. */
  readonly fragment: string;
  /** What `maxWidth` and `maxHeight` ask for. */
  readonly limits: TargetSize | undefined;
  readonly attributes: FetchAttributes;
  /** What `images.loader` is still to be asked about. */
  readonly loaderSrc?: string;
  /** The width that the loader's URL stands for. `Infinity` is the original. */
  readonly askedWidth?: number;
}

const IMAGE_OPTIONS: Rules = {
  maxWidth: POSITIVE,
  maxHeight: POSITIVE,
  loader: [(value) => value === false, 'false'],
};

/** Few enough that caches hit, and close enough that none is worth scaling down to the one below. */
const LOADER_WIDTHS = [32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096];

export function isInline(url: string): boolean {
  return /^(data|blob):/.test(url);
}

/** Makes requests for pictures. A bad one is given back as an `invalid` error that names the cause. */
@Injectable({ providedIn: 'root' })
export class ImageRequests {
  readonly #host = inject(Host);
  readonly #scope = inject(Scope);
  readonly #loader = inject(CONFIG).images?.loader;

  prepare(
    url: string,
    given: ImageOptions | undefined,
    attributes: FetchAttributes = {},
  ): ImageRequest | NetError {
    return checked(url, () => {
      const options = copyOptions(given);
      const problem = findProblem(options, IMAGE_OPTIONS);
      if (problem) throw new Error(problem);
      const { maxWidth, maxHeight, loader, ...own } = options;
      if (attributes.crossOrigin === 'use-credentials') own.credentials ??= 'include';
      // This runs for each row of a list, and Angular's build turns a spread into slow code.
      const asked = Object.assign(own, { url, responseType: 'blob' as const });
      const request = prepareRequest(asked, this.#host.baseUrl);
      const { cache, tags } = request.options;
      const scope = untracked(this.#scope.watch);
      const fragment = fragmentOf(url);
      const usesLoader = this.#loader && loader !== false && !isInline(url);
      const cacheOptions = cache !== false && Object.assign({}, cache, { mode: 0 });
      const rest = [request.headers, tags, fragment, cacheOptions, !usesLoader];
      return Object.assign(request, {
        key: resourceKey(request, scope, JSON.stringify(rest)),
        scope,
        labels: labelsOf(request),
        fragment,
        limits:
          maxWidth || maxHeight ? (['fit', maxWidth ?? 0, maxHeight ?? 0] as const) : undefined,
        attributes,
        loaderSrc: usesLoader ? url : undefined,
      });
    });
  }

  /** The request to send for a size. It is another one only where `images.loader` has a say. */
  sized(request: ImageRequest, target: TargetSize | undefined): ImageRequest | NetError {
    const src = request.loaderSrc;
    if (src === undefined) return request;
    return checked(src, () => {
      const needed = target?.[1];
      const width = needed ? LOADER_WIDTHS.find((step) => step >= needed) : undefined;
      const url = this.#askLoader(src, width);
      if (url === src) return { ...request, loaderSrc: undefined };

      const options = { ...request.options, url };
      // One `cache.key` for all widths would make each of them answer for the others.
      if (options.cache && options.cache.key)
        options.cache = { ...options.cache, key: `${options.cache.key} ${width}` };
      const sized = prepareRequest(options, this.#host.baseUrl);
      return {
        ...request,
        ...sized,
        labels: labelsOf(sized),
        fragment: fragmentOf(url),
        loaderSrc: undefined,
        askedWidth: width ?? Infinity,
      };
    });
  }

  #askLoader(src: string, width: number | undefined): string {
    try {
      const url = untracked(() => this.#loader!(width ? { src, width } : { src }));
      if (typeof url !== 'string' || !url) throw new Error('it returned no URL');
      return url;
    } catch (cause) {
      throw new Error(`images.loader failed: ${messageOf(cause)}`, { cause });
    }
  }
}

function checked(url: string, make: () => ImageRequest): ImageRequest | NetError {
  try {
    return make();
  } catch (cause) {
    return new NetError('invalid', messageOf(cause), { url: String(url), cause });
  }
}

function fragmentOf(url: string): string {
  return /#.*/.exec(url)?.[0] ?? '';
}
