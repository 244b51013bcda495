/**
 * Keeps the rows in view where they are while others are added between them and a marker above.
 * The browser's own anchoring does not at the very top of a scroller, which is where that happens.
 */
export class ScrollAnchor {
  readonly #marker: Element;
  /** The innermost first. Which of them scrolls may be known only once the rows are there. */
  readonly #scrollers: Element[] = [];
  #places: { readonly markerTop: number; readonly fromEnd: number }[] = [];

  constructor(marker: Element) {
    const page = marker.ownerDocument;
    this.#marker = marker;
    for (let parent = marker.parentElement; parent; parent = parent.parentElement)
      if (
        parent === page.scrollingElement ||
        /auto|scroll/.test(getComputedStyle(parent).overflowY)
      )
        this.#scrollers.push(parent);
    this.#measure();
    page.addEventListener('scroll', this.#measure, true);
  }

  /** Call it in the render that adds the rows. A marker that they have moved is not above them. */
  restore(): void {
    const at = this.#scrollers.findIndex((each) => each.scrollHeight > each.clientHeight);
    const [scroller, place] = [this.#scrollers[at], this.#places[at]];
    if (!scroller || Math.abs(this.#markerTopIn(scroller) - place.markerTop) >= 1) return;
    const top = scroller.scrollHeight - place.fromEnd;
    // Scrolling to where it is would end a fling.
    if (Math.abs(top - scroller.scrollTop) >= 1) scroller.scrollTo({ top, behavior: 'instant' });
  }

  release(): void {
    this.#marker.ownerDocument.removeEventListener('scroll', this.#measure, true);
  }

  readonly #measure = (): void => {
    this.#places = this.#scrollers.map((scroller) => ({
      markerTop: this.#markerTopIn(scroller),
      fromEnd: scroller.scrollHeight - scroller.scrollTop,
    }));
  };

  #markerTopIn(scroller: Element): number {
    const isPage = scroller === scroller.ownerDocument.scrollingElement;
    const origin = isPage ? 0 : scroller.getBoundingClientRect().top;
    return this.#marker.getBoundingClientRect().top - origin + scroller.scrollTop;
  }
}
