import { SVG } from '../decoding/image-format';

/**
 * A transparent picture. An `<img>` with no source shows its `alt` text in a box of another size. At
 * 0 × 0 it has no aspect ratio, so the element's `width` and `height` attributes still give theirs.
 */
export function blankImage(width = 0, height = 0): string {
  return `data:${SVG},<svg xmlns='http://www.w3.org/2000/svg' width='${width}' height='${height}'/>`;
}
