import { blankImage } from './blank-image';

export type ImageState = 'empty' | 'loading' | 'loaded' | 'error';

/** A picture's width in pixels, and the width in CSS pixels that it is to be laid out with. */
export type Stretch = readonly [pixels: number, layoutWidth: number];

/** Writes an element's attributes. Nothing else does. */
export class ImageView {
  readonly #element: HTMLImageElement;
  /** Counts changes, so that a source that had to wait knows when it is no longer wanted. */
  #changes = 0;
  #isStretched = false;

  constructor(element: HTMLImageElement) {
    this.#element = element;
  }

  /** `mustClear` means that what the element shows now must not be in another frame. */
  show(state: ImageState, src = blankImage(), mustClear = false, stretch?: Stretch): void {
    const element = this.#element;
    const change = ++this.#changes;
    element.setAttribute('data-state', state);
    if (element.getAttribute('src') === src) return this.#stretch(src, stretch);
    this.#stretch(src, undefined);
    element.setAttribute('src', src);
    if (!mustClear || element.complete) return this.#stretch(src, stretch);

    // A browser keeps painting the former picture until the next one has arrived.
    element.removeAttribute('src');
    element.setAttribute('src', blankImage());
    const proceed = (): unknown =>
      change === this.#changes && this.show(state, src, false, stretch);
    element.decode().then(proceed, proceed);
  }

  /** For a page from a server, where nothing else keeps a browser from fetching `src` at once. */
  makeLazy(): void {
    if (!this.#element.hasAttribute('loading')) this.#element.setAttribute('loading', 'lazy');
  }

  /** With one `w` candidate, `sizes` becomes the picture's natural width. `src` is then only for scripts. */
  #stretch(src: string, stretch: Stretch | undefined): void {
    const element = this.#element;
    const isStretched = !!stretch && stretch[0] !== stretch[1];
    if (isStretched) {
      // A browser divides by the ratio of the two and rounds down, which could lose a pixel.
      element.setAttribute('sizes', `${stretch[1] + 0.01}px`);
      element.setAttribute('srcset', `${src} ${stretch[0]}w`);
    } else if (this.#isStretched) {
      // Chromium would go on stretching the next picture unless a `srcset` tells it otherwise.
      element.setAttribute('srcset', `${element.src} 1x`);
      element.removeAttribute('srcset');
      element.removeAttribute('sizes');
    }
    this.#isStretched = isStretched;
  }
}
