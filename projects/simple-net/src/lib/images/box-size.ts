import { roundUp, type TargetSize } from './target-size';

const HUGE_PX = 100_000;

/**
 * The device pixels that each element can show at most. The box that it has now may come from its
 * placeholder, so each is laid out as if it held a huge picture: a side that does not grow is fixed.
 * All share one layout, and their styles are restored before anything is painted.
 */
export function measureBoxes(elements: readonly HTMLImageElement[]): (TargetSize | undefined)[] {
  const restorers = elements.map((element) => {
    const { style } = element;
    const hadStyle = element.hasAttribute('style');
    const { contain, containIntrinsicSize } = style;
    Object.assign(style, { contain: 'size', containIntrinsicSize: `${HUGE_PX}px` });
    return () => {
      Object.assign(style, { contain, containIntrinsicSize });
      // Reading the attribute first makes Chromium write it out, or it would come back empty.
      if (!element.getAttribute('style') && !hadStyle) element.removeAttribute('style');
    };
  });
  const pixels = (side: number): number =>
    side < HUGE_PX / 10 ? roundUp(side * Math.max(devicePixelRatio, 1)) : 0;
  const boxes = elements.map((element): TargetSize | undefined => {
    const width = pixels(element.clientWidth);
    const height = pixels(element.clientHeight);
    const isCropped = getComputedStyle(element).objectFit === 'none';
    return (width || height) && !isCropped ? ['cover', width, height] : undefined;
  });
  for (const restore of restorers) restore();
  return boxes;
}
