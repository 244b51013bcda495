import { inject } from '@angular/core';
import { Host } from 'simple-net/core';
import { isInline } from '../loading/image-request';
import { blankImage } from './blank-image';
import { DefaultImages } from './default-images';
import type { Life } from './element-life';
import { ImageView, type ImageState } from './image-view';
import { layoutSizeOf } from './sharpness';

export interface Placeholders {
  readonly defaultImage: string | undefined;
  readonly errorImage: string | undefined;
}

/** Picks the source that stands for an element's `Display`. Needs an injection context. */
export class ElementDisplay {
  readonly #isBrowser = inject(Host).isBrowser;
  readonly #defaultImages = inject(DefaultImages);
  readonly #view: ImageView;
  /** The default or error image that is on screen, or `undefined` for none and while it is put off. */
  #placeholder: string | undefined;
  /** The default image that the element has had before, perhaps from a server, and so costs nothing. */
  #fetched: string | null;
  #showsPicture = false;

  constructor(element: HTMLImageElement) {
    this.#fetched = element.getAttribute('src');
    this.#view = new ImageView(element);
  }

  show(
    life: Life,
    placeholders: Placeholders,
    { isRebound, hasLimits }: { isRebound: boolean; hasLimits: boolean },
  ): void {
    const { display, box } = life;
    const showedPicture = this.#showsPicture && this.#isBrowser;
    this.#showsPicture = display.kind === 'picture' || display.kind === 'url';
    this.#placeholder = undefined;
    switch (display.kind) {
      case 'picture': {
        const { image } = display.picture;
        // Limits are a size that the app has asked for, so the layout gets that one.
        const { width } = hasLimits ? image : layoutSizeOf(display.picture, box);
        return this.#view.show('loaded', image.src, showedPicture && isRebound, [
          image.width,
          width,
        ]);
      }
      case 'url':
        return this.#view.show('loaded', display.src);
      case 'blank': {
        const { width, height } = display.size;
        return this.#view.show('loading', blankImage(width, height), showedPicture);
      }
      default:
        this.#placeholder = this.#placeholderFor(life, placeholders);
        return this.#view.show(stateOf(life), this.#placeholder, showedPicture);
    }
  }

  /** For an unchanged display, whose placeholder may have been replaced or may be due by now. */
  restyle(life: Life, placeholders: Placeholders): void {
    const { kind } = life.display;
    if (kind !== 'placeholder' && kind !== 'error') return;
    const placeholder = this.#placeholderFor(life, placeholders);
    if (placeholder !== this.#placeholder)
      this.#view.show(stateOf(life), (this.#placeholder = placeholder));
  }

  #placeholderFor(life: Life, { defaultImage, errorImage }: Placeholders): string | undefined {
    const { display, proximity, isEager } = life;
    if (display.kind === 'error' && errorImage) return errorImage;
    if (!defaultImage) return undefined;
    const isFree = defaultImage === this.#fetched || isInline(defaultImage);
    const isDue = proximity ? proximity !== 'far' : this.#defaultImages.mayShowAtOnce(defaultImage);
    if (!isFree && !isDue && !isEager) {
      if (this.#isBrowser) return undefined;
      this.#view.makeLazy();
    }
    return (this.#fetched = defaultImage);
  }
}

function stateOf({ display }: Life): ImageState {
  return display.kind === 'placeholder' ? display.state : 'error';
}
