export const SVG = 'image/svg+xml';

/** What a body's own bytes say about it. The server's `Content-Type` is often wrong. */
export interface ImageFormat {
  /** Never a type that a browser would run as a document, except `SVG`. */
  readonly type: string;
  /** Animations, vectors and unknown formats keep their bytes. */
  readonly isScalable: boolean;
  /** Browsers show what they can of a file that was cut off, and report no error. */
  readonly isCut?: boolean;
}

const SNIFFED_BYTES = 65_536;

export function formatOf(bytes: Uint8Array, declaredType: string): ImageFormat {
  const text = (start: number, end?: number): string =>
    new TextDecoder('latin1').decode(bytes.subarray(start, end));
  const head = text(0, SNIFFED_BYTES);
  const format = (subtype: string, isScalable: boolean, isCut?: boolean): ImageFormat => ({
    type: `image/${subtype}`,
    isScalable,
    isCut,
  });

  if (head.startsWith('\xff\xd8')) return format('jpeg', true, isCutJpeg(bytes));
  if (head.startsWith('PNG', 1))
    return format('png', !head.includes('acTL'), !text(-SNIFFED_BYTES).includes('IEND'));
  if (head.startsWith('GIF8')) return format('gif', false, !text(-256).includes('\0;'));
  if (head.startsWith('WEBP', 8)) {
    const isAnimated = head[15] === 'X' && bytes[20] & 2;
    return format(
      'webp',
      !isAnimated,
      bytes[4] + (bytes[5] << 8) + (bytes[6] << 16) > bytes.length,
    );
  }
  if (/^.{4}ftyp.{0,40}avi[fs]/s.test(head))
    return format('avif', !head.slice(0, 48).includes('avis'), isCutAvif(bytes));
  const isMarkup =
    declaredType.startsWith(SVG) || /^(\xef\xbb\xbf)?\s*<(?!html|!doctype html)/i.test(head);
  return { type: isMarkup ? SVG : 'application/octet-stream', isScalable: false };
}

/** Follows the boxes' lengths to `mdat`, which holds the pixels. 0 and 1 stand for other lengths. */
function isCutAvif(bytes: Uint8Array): boolean {
  const view = new DataView(bytes.buffer);
  for (let start = 0, length = 8; length >= 8; start += length) {
    if (start + 8 > bytes.length) return true;
    length = view.getUint32(start);
    if (view.getUint32(start + 4) === 0x6d646174) return start + length > bytes.length;
  }
  return false;
}

/** Looks for the end marker after the headers, which may hold a thumbnail with one of its own. */
function isCutJpeg(bytes: Uint8Array): boolean {
  let scan = 2;
  while (bytes[scan] === 0xff && bytes[scan + 1] !== 0xda)
    scan += bytes[scan + 1] === 0xff ? 1 : 2 + bytes[scan + 2] * 256 + bytes[scan + 3];
  let end = bytes.length;
  while (end > scan && !(bytes[end] === 0xd9 && bytes[end - 1] === 0xff)) end--;
  return end <= scan;
}
