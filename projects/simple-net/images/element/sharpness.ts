// How a picture with fewer pixels than its original passes for it: in its layout, and in its sharpness.
import { roundUp, type Dimensions, type TargetSize } from '../decoding/target-size';
import { isSizedByLoader, type Picture } from '../loading/picture';
import { UNSEEN_STRETCH, type Box, type ShownSize } from '../viewport/box-size';

/**
 * A loader is told only a width, so a picture that is cropped to fill a taller box comes out too
 * small. Up to a 3:2 photo in a square, that is better than a second download.
 */
const CROPPED_STRETCH = 1.55;

/** What to load for a box, given the width that the picture has turned out to need. */
export function targetFor(box: Box | undefined, leastWidth: number): TargetSize | undefined {
  const target = box?.target;
  return target && leastWidth > target[1] ? ['cover', roundUp(leastWidth), target[2]] : target;
}

/** The size that a picture gives the layout of an element with no `maxWidth` or `maxHeight`. */
export function layoutSizeOf(picture: Picture, box: Box | undefined): Dimensions {
  const { width, height } = picture.copy?.original ?? picture.image;
  // The size of a loader's original is unknown. At its own size, the picture would keep its element
  // from growing with the container, and so nothing would ask for a wider one.
  const factor = box?.hasMaxWidth && isSizedByLoader(picture) ? 2 : 1;
  return { width: width * factor, height: height * factor };
}

/** Whether a sharper version of a picture can be had. */
export function mayBlur(picture: Picture): boolean {
  return !!picture.copy || isSizedByLoader(picture);
}

/** The width that a picture should have, if it is stretched enough to show. */
export function neededWidth(picture: Picture, shown: ShownSize): number | undefined {
  const { width, height } = picture.image;
  const widths = [shown.width, (shown.height * width) / height];
  const isWhole = shown.objectFit === 'contain' || shown.objectFit === 'scale-down';
  const needed = isWhole ? Math.min(...widths) : Math.max(...widths);
  const isForHeight = !picture.copy && shown.width <= width * UNSEEN_STRETCH;
  const allowed = isForHeight ? CROPPED_STRETCH : UNSEEN_STRETCH;
  return mayBlur(picture) && needed > width * allowed ? needed : undefined;
}
