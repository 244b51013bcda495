import { serve, type Reply, type RouteOptions } from './server';

export interface PictureOptions {
  format?: 'jpeg' | 'png' | 'webp' | 'avif' | 'gif';
  width?: number;
  height?: number;
  /** The last quarter is transparent. */
  alpha?: boolean;
  /** The EXIF orientation, 1 to 8. */
  orientation?: number;
  progressive?: boolean;
  /** Stored with that colour profile, or in grey. */
  colours?: 'p3' | 'cmyk' | 'b-w';
  animated?: boolean;
  /** With noise, so that it takes about as many bytes as a photo. */
  grainy?: boolean;
  /** Declares the PQ curve or, in a JPEG, a gain map. */
  hdr?: boolean;
  /** An AVIF with its pixels in `idat` and no `mdat`. */
  idat?: boolean;
}

export const IS_WEBKIT = navigator.vendor.startsWith('Apple');
export const CACHED = { 'cache-control': 'max-age=600' };
export const UPRIGHT = 'red green blue yellow';

/** A real file, 60 × 40 unless told otherwise, whose quarters are `UPRIGHT`. */
export async function pictureFile(options: PictureOptions = {}) {
  const query = JSON.stringify({ format: 'png', width: 60, height: 40, ...options });
  const response = await fetch(`/picture-file?${encodeURIComponent(query)}`);
  if (!response.ok) throw new Error(await response.text());
  return new Uint8Array(await response.arrayBuffer());
}

export async function servePicture(
  options: PictureOptions = {},
  headers: Reply['headers'] = CACHED,
  route?: RouteOptions,
) {
  const type = `image/${options.format ?? 'png'}`;
  const body = await pictureFile(options);
  return { ...serve({ body, headers: { 'content-type': type, ...headers } }, route), body };
}

const COLOURS = {
  '1001': 'red',
  '0101': 'green',
  '0011': 'blue',
  '1101': 'yellow',
  '0000': 'clear',
};

/** The colours of the quarters of what an element paints now, in reading order. */
export function quartersOf(image: HTMLImageElement) {
  const context = new OffscreenCanvas(20, 20).getContext('2d', { willReadFrequently: true })!;
  try {
    context.drawImage(image, 0, 0, 20, 20);
  } catch {
    return 'broken';
  }
  return [0, 1, 2, 3]
    .map((index) => context.getImageData(index & 1 ? 15 : 5, index & 2 ? 15 : 5, 1, 1).data)
    .map((pixel) => COLOURS[Array.from(pixel, (channel) => channel >> 7).join('')])
    .join(' ');
}

export async function quartersAt(src: string) {
  const image = Object.assign(new Image(), { src });
  await image.decode();
  return quartersOf(image);
}

/** The width of the file that an element shows. Its `naturalWidth` is the original's. */
export async function pixelsOf({ src }: HTMLImageElement) {
  const image = new Image();
  await new Promise((resolve) => Object.assign(image, { onload: resolve, onerror: resolve, src }));
  return image.naturalWidth;
}

const realPixelRatio = devicePixelRatio;
let pixelRatio = realPixelRatio;
// Defined once, so that no engine can go on using a definition that it has cached.
Object.defineProperty(window, 'devicePixelRatio', { get: () => pixelRatio, configurable: true });

/** Changes `devicePixelRatio`, but not the layout, for the rest of the spec. */
export function setPixelRatio(value: number) {
  pixelRatio = value;
}

afterEach(() => setPixelRatio(realPixelRatio));

/** The object URLs of pictures that are made from now on and not yet revoked. */
export function trackObjectUrls() {
  const live = new Set<string>();
  const { createObjectURL, revokeObjectURL } = URL;
  spyOn(URL, 'createObjectURL').and.callFake((blob) => {
    const url = createObjectURL(blob);
    live.add(url);
    return url;
  });
  spyOn(URL, 'revokeObjectURL').and.callFake((url) => (live.delete(url), revokeObjectURL(url)));
  return live;
}
