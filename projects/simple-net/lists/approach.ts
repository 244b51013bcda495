const NEAR = '600px';
/**
 * In view, near it in the page, and near it in a nested scroller. One observer with both margins
 * would add them up. Without `scrollMargin`, the end of a nested scroller must come into view.
 */
const ZONES: readonly IntersectionObserverInit[] = [
  {},
  { rootMargin: NEAR },
  { scrollMargin: NEAR } as IntersectionObserverInit,
];

/**
 * Calls `onApproach` when `marker` is in view, or is near and the reader moves towards it, and
 * `onLeave` when it is out of view. Returns the function that ends this.
 */
export function watchApproach(
  marker: Element,
  onApproach: () => void,
  onLeave: () => void,
): () => void {
  const page = marker.ownerDocument;
  const isInside: (boolean | undefined)[] = [];
  let formerPlace = marker.getBoundingClientRect();
  let isWatching = true;
  /** The reader has moved towards it before the observers could say where it is. */
  let hasApproached = false;

  const observers = ZONES.map((zone, at) => {
    const observer = new IntersectionObserver((entries) => {
      // Another observer's report of the same frame may have ended it.
      if (!isWatching) return;
      const wasOutside = isInside[at] === false || entries.length > 1 || hasApproached;
      isInside[at] = entries.at(-1)!.isIntersecting;
      if (isInside[at] && (!at || wasOutside)) onApproach();
      else if (!at) onLeave();
    }, zone);
    observer.observe(marker);
    return observer;
  });
  const onScroll = ({ target }: Event): void => {
    const isNear = isInside.includes(true);
    if ((isInside.length && !isNear) || !(target as Node).contains(marker)) return;
    const view =
      target instanceof Element
        ? target.getBoundingClientRect()
        : new DOMRect(0, 0, innerWidth, innerHeight);
    const distanceOf = ({ x, y }: DOMRect): number =>
      Math.hypot(x - view.x - view.width / 2, y - view.y - view.height / 2);
    const former = formerPlace;
    formerPlace = marker.getBoundingClientRect();
    if (distanceOf(formerPlace) >= distanceOf(former)) return;
    if (isNear) onApproach();
    else hasApproached = true;
  };
  page.addEventListener('scroll', onScroll, true);
  return () => {
    isWatching = false;
    for (const observer of observers) observer.disconnect();
    page.removeEventListener('scroll', onScroll, true);
  };
}
