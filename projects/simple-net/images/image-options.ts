import type { NetResponse, RequestOptions } from 'simple-net/core';

/** How a picture is requested and how large it is kept. `priority` defaults to `low`. */
export interface ImageOptions extends Pick<
  RequestOptions,
  | 'headers'
  | 'params'
  | 'context'
  | 'withCredentials'
  | 'credentials'
  | 'priority'
  | 'tags'
  | 'timeout'
  | 'stallTimeout'
  | 'retry'
  | 'cache'
> {
  /** A much wider picture is scaled down to this many pixels. Default: no limit. */
  maxWidth?: number;
  /** A much taller picture is scaled down to this many pixels. Default: no limit. */
  maxHeight?: number;
  /** `false` loads the URL as it is written, although an `images.loader` is configured. */
  loader?: false;
}

/** A decoded picture. */
export interface LoadedImage {
  /** For an `<img>`. It may be an object URL, which is valid while the picture is in use. */
  readonly src: string;
  /** In pixels, after scaling and EXIF orientation. */
  readonly width: number;
  readonly height: number;
  /** A picture that the browser loaded by itself counts as `network`. */
  readonly source: NetResponse['source'];
}
