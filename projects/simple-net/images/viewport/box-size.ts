import { roundUp, type Dimensions, type TargetSize } from '../decoding/target-size';
import { ancestorsOf } from './ancestors';

const HUGE_PX = 100_000;
/** A difference of this factor is rounding, or a hover effect, and nobody sees it as blur. */
export const UNSEEN_STRETCH = 1.05;

/** What an element's layout leaves for a picture. */
export interface Box {
  /** The device pixels that it can show at most. Missing if any picture is shown at its own size. */
  readonly target: TargetSize | undefined;
  /** Neither side depends on the picture. */
  readonly isFixed: boolean;
  /** Its width is the picture's own, up to a maximum, as with `max-width: 100%`. */
  readonly hasMaxWidth: boolean;
}

/** The device pixels that an element takes up now. */
export interface ShownSize extends Dimensions {
  readonly objectFit: string;
}

/**
 * The box that an element has now may come from its placeholder, so each is laid out as if it held
 * a huge picture: a side that does not grow is bounded. All share one layout, and their styles are
 * restored before anything is painted.
 */
export function measureBoxes(elements: readonly HTMLImageElement[]): Box[] {
  const densities = elements.map(densityOf);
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
  const boxes = elements.map((element, index): Box => {
    const pixels = (side: number): number =>
      side < HUGE_PX / 10 ? roundUp(side * densities[index]) : 0;
    const width = pixels(element.clientWidth);
    const height = pixels(element.clientHeight);
    const { objectFit, maxWidth, maxHeight } = getComputedStyle(element);
    return {
      target: (width || height) && objectFit !== 'none' ? ['cover', width, height] : undefined,
      isFixed: !!(width && height) && maxHeight === 'none',
      hasMaxWidth: maxWidth !== 'none',
    };
  });
  for (const restore of restorers) restore();
  return boxes;
}

export function shownSizeOf(element: HTMLImageElement): ShownSize {
  const density = densityOf(element);
  return {
    width: element.clientWidth * density,
    height: element.clientHeight * density,
    objectFit: getComputedStyle(element).objectFit,
  };
}

/** Device pixels for each of an element's CSS pixels: after transforms, CSS zoom and a pinch. */
function densityOf(element: HTMLImageElement): number {
  const { width, height } = element.getBoundingClientRect();
  // By the longer sides, so that a quarter turn is not taken for a zoom.
  const side = Math.max(element.offsetWidth, element.offsetHeight);
  const scale = Math.max(side && Math.max(width, height) / side, cssZoomOf(element));
  const zoom = scale * (window.visualViewport?.scale ?? 1);
  return Math.max(devicePixelRatio * (zoom > UNSEEN_STRETCH ? zoom : 1), 1);
}

/** WebKit has no `currentCSSZoom`, and leaves the zoom out of an element's rectangle. */
function cssZoomOf(element: Element): number {
  if (element.currentCSSZoom) return element.currentCSSZoom;
  let zoom = 1;
  for (const box of [element, ...ancestorsOf(element)]) zoom *= +getComputedStyle(box).zoom || 1;
  return zoom;
}
