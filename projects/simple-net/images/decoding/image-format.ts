export const SVG = 'image/svg+xml';

/** What a body's own bytes say about it. The server's `Content-Type` is often wrong. */
export interface ImageFormat {
  /** Never a type that a browser would run as a document, except `SVG`. */
  readonly type: string;
  /** A copy drawn on a canvas would lose an animation, a vector's sharpness or an HDR's light. */
  readonly isScalable: boolean;
}

/** Camera metadata can put this much ahead of a file's size and of the marks that are looked for. */
export const HEAD_BYTES = 131_072;

/* eslint-disable no-control-regex -- these patterns match binary data */
/**
 * A PQ (16) or HLG (18) transfer curve as AVIF, PNG and ICC profiles declare it, and the gain maps
 * of AVIF and JPEG.
 */
const HDR_MARK =
  /(colrnclx..\0|cICP.|cicp\0{4}.)[\x10\x12]|\0tmap|hdr-gain-map|HDRGainMap|ts:21496/s;
/* eslint-enable no-control-regex */

export async function formatOf(body: Blob): Promise<ImageFormat> {
  const bytes = new Uint8Array(await body.slice(0, HEAD_BYTES).arrayBuffer());
  const head = new TextDecoder('latin1').decode(bytes);
  const raster = (subtype: string, isAnimated?: unknown): ImageFormat => ({
    type: `image/${subtype}`,
    isScalable: !isAnimated && !HDR_MARK.test(head),
  });

  if (head.startsWith('\xff\xd8')) return raster('jpeg');
  if (head.startsWith('PNG', 1)) return raster('png', head.includes('acTL'));
  if (head.startsWith('GIF8')) return raster('gif', true);
  if (head.startsWith('WEBP', 8)) return raster('webp', head[15] === 'X' && bytes[20] & 2);
  if (/^.{4}ftyp.{0,40}avi[fs]/s.test(head))
    return raster('avif', head.slice(0, 48).includes('avis'));
  const isMarkup =
    body.type.startsWith(SVG) || /^(\xef\xbb\xbf)?\s*<(?!html|!doctype html)/i.test(head);
  return { type: isMarkup ? SVG : 'application/octet-stream', isScalable: false };
}

/** A camera sends one picture after another, in a response that never ends. Only an `<img>` shows it. */
export function isStream(headers: { get(name: string): string | null } | undefined): boolean {
  return /^multipart\/x-mixed-replace/i.test(headers?.get('content-type') ?? '');
}
