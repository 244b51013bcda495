import { labelsOf, resourceKey } from '../cache/cache-query';
import { copyOptions } from '../request/copy-options';
import { NetError, messageOf } from '../request/net-error';
import { POSITIVE, findProblem } from '../request/option-rules';
import { prepareRequest, type PreparedRequest } from '../request/prepared-request';
import type { ImageOptions } from './image-options';
import type { TargetSize } from './target-size';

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
}

/** Returns an `invalid` error that names the cause if the request is bad. */
export function toImageRequest(
  url: string,
  options: ImageOptions | undefined,
  baseUrl: string,
  readScope: () => string | null,
): ImageRequest | NetError {
  try {
    const { maxWidth, maxHeight } = (options ??= {});
    const problem = findProblem(options, { maxWidth: POSITIVE, maxHeight: POSITIVE });
    if (problem) throw new Error(problem);
    const request = prepareRequest({ ...copyOptions(options), url, responseType: 'blob' }, baseUrl);
    const { cache, tags } = request.options;
    const scope = readScope();
    const fragment = /#.*/.exec(url)?.[0] ?? '';
    const rest = [request.headers, tags, fragment, cache !== false && { ...cache, mode: 0 }];
    return {
      ...request,
      key: resourceKey(request, scope, JSON.stringify(rest)),
      scope,
      labels: labelsOf(request),
      fragment,
      limits: maxWidth || maxHeight ? ['fit', maxWidth ?? 0, maxHeight ?? 0] : undefined,
    };
  } catch (cause) {
    return new NetError('invalid', messageOf(cause), { url: String(url), cause });
  }
}
