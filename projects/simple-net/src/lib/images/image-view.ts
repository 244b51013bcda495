import { blankImage } from './blank-image';

export type ImageState = 'empty' | 'loading' | 'loaded' | 'error';

/** Writes an element's `src` and `data-state`, and nothing else. */
export class ImageView {
  state: ImageState = 'empty';
  readonly #element: HTMLImageElement;
  /** Counts changes, so that a source that had to wait knows when it is no longer wanted. */
  #changes = 0;

  constructor(element: HTMLImageElement) {
    this.#element = element;
  }

  /** `isUrgent` means that what the element shows now must not be in another frame. */
  show(state: ImageState, src = blankImage(), isUrgent = false): void {
    const element = this.#element;
    const change = ++this.#changes;
    element.setAttribute('data-state', (this.state = state));
    if (element.getAttribute('src') === src) return;
    element.setAttribute('src', src);
    if (!isUrgent || element.complete) return;

    // A browser keeps painting the former picture until the next one has arrived.
    element.removeAttribute('src');
    element.setAttribute('src', blankImage());
    const proceed = (): unknown => change === this.#changes && element.setAttribute('src', src);
    element.decode().then(proceed, proceed);
  }
}
