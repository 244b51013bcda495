import { Injectable, inject } from '@angular/core';
import { Subscription } from 'rxjs';
import { TooLarge } from 'simple-net/core';
import { HEAD_BYTES, SVG, formatOf } from './image-format';
import { Scaler } from './scaler';
import { scaledSize, type Dimensions, type TargetSize } from './target-size';

const MAX_PIXELS = 100e6;
/** The smallest pictures that every browser decodes. */
const ONE_PIXEL_GIF = 'GIF89a\x01\0\x01\0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;';
const EMPTY_SVG = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";

/** A picture that is ready to be shown. */
export interface Decoded {
  /** While it is referenced, the browser gives its `src` to other elements without a delay. */
  readonly image: HTMLImageElement;
  readonly isScalable?: boolean;
  /** Set if the picture is a scaled copy. Some stored copies do not know their original's size. */
  readonly copy?: { readonly body: Blob; readonly original: Dimensions | undefined };
  /** The encoded bytes that it keeps in memory. */
  readonly bytes: number;
}

/** How to decode a body. */
export interface DecodeOptions {
  /** Ending it aborts, after which a promise may never settle, and revokes the object URLs. */
  readonly work: Subscription;
  /** Such as `#icon`, which picks a view of an SVG. */
  readonly fragment: string;
  readonly target?: TargetSize;
  /** Whether someone should see the picture before it is scaled. */
  isUrgent?(): boolean;
  /** Takes such a picture, and the `lifetime` of its object URL. Scaling waits for the promise. */
  showOriginal?(original: Decoded, lifetime: Subscription): Promise<void>;
}

/** The attributes of an `<img>` that shape its request. */
export type FetchAttributes = Partial<Pick<HTMLImageElement, 'crossOrigin' | 'referrerPolicy'>>;

/** Turns bytes and URLs into decoded pictures. */
@Injectable({ providedIn: 'root' })
export class Decoder {
  readonly #scaler = inject(Scaler);
  #forbidsBlobs = false;

  /** Learnt from the first picture that the page's Content Security Policy blocks. */
  get forbidsBlobs(): boolean {
    return this.#forbidsBlobs;
  }

  /** Gives nothing if the page's policy forbids showing bytes. Rejects if they are no picture. */
  async fromBytes(body: Blob | null, options: DecodeOptions): Promise<Decoded | undefined> {
    const { work, target, fragment } = options;
    if (!body?.size) throw new Error('the body is empty');
    const { type, isScalable } = await formatOf(body);
    // In Chromium, each new Blob holds the main thread until another process has answered.
    const blob = body.type === type ? body : body.slice(0, body.size, type);
    // Opening a file copies all its bytes on the main thread. To scale it, its size is enough.
    const isLong = isScalable && target && blob.size > 2 * HEAD_BYTES && !options.isUrgent?.();
    const head = isLong ? await openHead(blob, work) : undefined;
    const early = head && (await this.#scaled(blob, head, options));
    if (early) return early;

    const lifetime = new Subscription();
    work.add(lifetime);
    // Opened in a tab, an object URL has the app's origin, and an SVG's scripts would run there.
    const src = type === SVG ? (await toDataUrl(blob)) + fragment : toObjectUrl(blob, lifetime);
    const image = await open(src, work);
    if (!image) return this.#explainFailure(body, type, work);
    if (type !== SVG) checkSize(image);

    const whole = { image, isScalable, bytes: blob.size };
    if (head || !isScalable || !scaledSize(image, target)) return decode(whole, work);
    const shown = options.isUrgent?.() && options.showOriginal?.(whole, lifetime);
    if (shown) {
      work.remove(lifetime);
      await shown;
      return this.fromBytes(body, { work, target, fragment });
    }
    const scaled = await this.#scaled(blob, image, options);
    if (scaled) lifetime.unsubscribe();
    return scaled ?? decode(whole, work);
  }

  /** Lets the browser load a URL by itself. Gives nothing if it fails, which has no visible cause. */
  async fromUrl(
    url: string,
    attributes: FetchAttributes,
    work: Subscription,
    onArrival: () => void,
  ): Promise<Decoded | undefined> {
    const image = await open(url, work, attributes);
    if (!image) return undefined;
    onArrival();
    // A camera's stream would go on arriving.
    work.add(() => image.removeAttribute('src'));
    if (!isSvgUrl(url)) checkSize(image);
    return decode({ image, bytes: 0 }, work);
  }

  /** Gives nothing if the picture is small enough as it is, or the browser cannot scale it. */
  async #scaled(
    blob: Blob,
    { width, height }: Dimensions,
    { target, work }: DecodeOptions,
  ): Promise<Decoded | undefined> {
    const original = { width, height };
    checkSize(original);
    const size = scaledSize(original, target);
    const body = size && (await this.#scaler.scale(blob, original, size, work));
    const image = body && (await open(toObjectUrl(body, work), work));
    return image && decode({ image, copy: { body, original }, bytes: body.size }, work);
  }

  /** A blocked URL and a broken file fail alike. A file that is known to be good tells them apart. */
  async #explainFailure(body: Blob, type: string, work: Subscription): Promise<undefined> {
    const sample = type === SVG ? EMPTY_SVG : toObjectUrl(new Blob([ONE_PIXEL_GIF]), work);
    if (await open(sample, work))
      throw new Error(`the body (${body.type}) is no picture that this browser can show`);
    this.#forbidsBlobs ||= type !== SVG;
  }
}

/** An SVG is drawn at the size of its box, so the size that it declares costs no memory. */
export function isSvgUrl(url: string): boolean {
  return /^data:image\/svg|^[^?#]*\.svg([?#]|$)/i.test(url);
}

/** Loads far enough to know the dimensions. Browsers put off decoding until the pixels are needed. */
function open(
  src: string,
  work: Subscription,
  attributes?: FetchAttributes,
): Promise<HTMLImageElement | undefined> {
  return new Promise((resolve) => {
    if (work.closed) return;
    const image = Object.assign(new Image(), attributes);
    image.onerror = () => resolve(undefined);
    image.onload = () => resolve(image);
    image.src = src;
    work.add(() => {
      image.onload = image.onerror = null;
      if (!image.complete) image.src = '';
    });
  });
}

/** The size of a JPEG or a PNG, which browsers can read from the start of the file. */
async function openHead(blob: Blob, work: Subscription): Promise<Dimensions | undefined> {
  if (!/jpeg|png/.test(blob.type)) return undefined;
  const lifetime = new Subscription();
  work.add(lifetime);
  const image = await open(toObjectUrl(blob.slice(0, HEAD_BYTES, blob.type), lifetime), work);
  const size = image?.width ? { width: image.width, height: image.height } : undefined;
  lifetime.unsubscribe();
  return size;
}

function checkSize({ width, height }: Dimensions): void {
  if (width * height > MAX_PIXELS)
    throw new TooLarge(`${width} × ${height} is over 100 megapixels`);
}

async function decode(decoded: Decoded, work: Subscription): Promise<Decoded> {
  const { image } = decoded;
  const { width, height } = image;
  // It also rejects when the browser is short of memory, and the picture then shows all the same.
  if (!work.closed && width * height <= MAX_PIXELS) await image.decode().catch(() => undefined);
  // Firefox finds some damage only now, and then forgets the picture's size.
  if (width && !image.naturalWidth) throw new Error('the picture is damaged');
  return decoded;
}

function toObjectUrl(blob: Blob, lifetime: Subscription): string {
  const url = URL.createObjectURL(blob);
  lifetime.add(() => URL.revokeObjectURL(url));
  return url;
}

function toDataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result as string);
    reader.readAsDataURL(blob);
  });
}
