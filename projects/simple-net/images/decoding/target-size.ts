/**
 * The pixels that a picture needs: enough to `fit` inside limits, or to `cover` a box. 0 leaves a
 * side open.
 */
export type TargetSize = readonly [mode: 'fit' | 'cover', width: number, height: number];

export interface Dimensions {
  readonly width: number;
  readonly height: number;
}

/** For a smaller reduction, scaling costs more in time and sharpness than it saves in memory. */
const MIN_REDUCTION = 1.5;
/** Half a megabyte when decoded. Unless limits ask for it, a smaller picture is not worth the delay. */
const MIN_PIXELS = 131_072;

/** What to scale a picture to, or nothing if it is not much larger than the target. */
export function scaledSize(
  { width, height }: Dimensions,
  target: TargetSize | undefined,
): Dimensions | undefined {
  if (!target || (target[0] === 'cover' && width * height < MIN_PIXELS)) return undefined;
  const factors = [target[1] / width, target[2] / height].filter(Boolean);
  let factor = target[0] === 'fit' ? Math.min(...factors) : Math.max(...factors);
  if (!(factor > 0 && factor <= 1 / MIN_REDUCTION)) return undefined;
  if (target[0] === 'cover') {
    // The copy's shape decides the element's box. Rounding the short side of a panorama would change
    // the long one by several pixels, so the short side is made whole first.
    const short = Math.min(width, height);
    factor = Math.ceil(short * factor - 1e-6) / short;
  }
  const scale = (side: number): number => Math.round(side * factor) || 1;
  return { width: scale(width), height: scale(height) };
}

/**
 * A JPEG decodes several times as fast at a half, a quarter or an eighth of its size. Gives the
 * smallest of those that still leaves the resizing enough pixels to be sharp.
 */
export function draftSize({ width, height }: Dimensions, size: Dimensions): Dimensions | undefined {
  const divisor = [8, 4, 2].find((by) => width / by >= size.width * MIN_REDUCTION);
  return divisor
    ? { width: Math.ceil(width / divisor), height: Math.ceil(height / divisor) }
    : undefined;
}

/** Rounds up in steps of at most a quarter, so that boxes of nearly one size share a scaled copy. */
export function roundUp(pixels: number): number {
  const step = 2 ** Math.max(Math.floor(Math.log2(pixels)) - 2, 0);
  return Math.ceil(pixels / step) * step;
}

/** Tells a picture's scaled copies apart, on disk too. The original has the empty name. */
export function copyNameOf(target: TargetSize | undefined): string {
  return target?.join() ?? '';
}
