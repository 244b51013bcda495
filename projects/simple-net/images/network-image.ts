import {
  Directive,
  ElementRef,
  inject,
  input,
  type OnChanges,
  type OnDestroy,
} from '@angular/core';
import { outputFromObservable } from '@angular/core/rxjs-interop';
import { CONFIG, Host, copyOptions, type Priority } from 'simple-net/core';
import type { ImageOptions } from './image-options';
import { BoundImage } from './element/bound-image';

/** Takes `maxWidth="200"` as well as a binding. */
function toLimit(value: number | string | null | undefined): number | undefined {
  return value === null || value === undefined || value === '' ? undefined : +value;
}

/**
 * Loads an `<img>`'s picture through the queue and the caches when it is in or near view. The element
 * carries `data-state`: `empty`, `loading`, `loaded` or `error`.
 */
@Directive({ selector: '[networkImage]' })
export class NetworkImage implements OnChanges, OnDestroy {
  readonly #host = inject(Host);
  readonly #defaults = inject(CONFIG).images;
  readonly #image = new BoundImage(checkElement(inject(ElementRef).nativeElement));

  /** The picture's URL. With none, the default image shows. */
  readonly networkImage = input.required<string | null | undefined>();
  /** Shown until the picture is decoded. Default: the configured one, or nothing. */
  readonly defaultImage = input<string>();
  /** Shown when the picture fails. Default: the configured one, or the default image. */
  readonly errorImage = input<string>();
  /** In pixels of the picture. With neither limit, the element's box × the device pixel ratio. */
  readonly maxWidth = input(undefined, { transform: toLimit });
  readonly maxHeight = input(undefined, { transform: toLimit });
  /** Default `low`. `high` and `immediate` load without waiting to be seen. */
  readonly imagePriority = input<Priority>();
  /** Headers, tags, cache options and the like. The other inputs override it. */
  readonly imageOptions = input<ImageOptions>();

  /** A picture is shown. */
  readonly imageLoaded = outputFromObservable(this.#image.loaded);
  readonly imageFailed = outputFromObservable(this.#image.failed);

  ngOnChanges(): void {
    const options = this.imageOptions();
    this.#host.run(false, () =>
      this.#image.bind({
        url: this.networkImage(),
        options: Object.assign(copyOptions(options), {
          maxWidth: this.maxWidth() ?? options?.maxWidth,
          maxHeight: this.maxHeight() ?? options?.maxHeight,
          priority: this.imagePriority() ?? options?.priority,
        }),
        defaultImage: this.defaultImage() ?? this.#defaults?.defaultImage,
        errorImage: this.errorImage() ?? this.#defaults?.errorImage,
      }),
    );
  }

  ngOnDestroy(): void {
    this.#image.destroy();
  }
}

function checkElement(element: HTMLImageElement): HTMLImageElement {
  if (ngDevMode) {
    if (element.localName !== 'img') {
      throw new Error(
        `networkImage is on <${element.localName ?? 'ng-container'}>: move it to an <img>. For a background or a canvas, use ImageLoader.`,
      );
    }
    if (element.hasAttribute('srcset'))
      throw new Error(
        'networkImage is on an <img> with srcset, which would override it: remove srcset.',
      );
  }
  return element;
}
