import type { Observable, Subscription } from 'rxjs';
import type { Priority, Stored } from 'simple-net/core';
import type { Decoded } from '../decoding/decoder';
import type { TargetSize } from '../decoding/target-size';
import type { LoadedImage } from '../image-options';
import type { ImageRequest } from './image-request';

/** One picture at one size, as a job asks the sources for it. */
export interface SourceRequest {
  readonly request: ImageRequest;
  readonly target: TargetSize | undefined;
  /** Ends if the request fails or is given up. Otherwise it becomes the picture's lifetime. */
  readonly work: Subscription;
  readonly priority: Observable<Priority> & { readonly value: Priority };
  /** Some of its bytes have arrived. */
  onProgress(): void;
  /** As in `DecodeOptions`. */
  isUrgent(): boolean;
  showOriginal(
    original: Decoded,
    source: LoadedImage['source'],
    lifetime: Subscription,
  ): Promise<void>;
}

/** What a source answers with. */
export interface SourceResult extends Decoded, Pick<LoadedImage, 'source'> {
  /** The URLs and tags whose invalidation makes it out of date. */
  readonly labels: readonly string[];
  /** Missing if the picture may not be used again. */
  readonly stored: Stored | undefined;
  /** It may be a camera's stream, which holds a connection for as long as it is kept. */
  readonly mayStream?: boolean;
}

/** A decoded picture in memory. */
export interface Picture extends SourceResult, Pick<ImageRequest, 'key' | 'askedWidth'> {
  /** Empty unless it is a scaled copy. */
  readonly copyName: string;
  /** Ending it revokes the object URL. */
  readonly lifetime: Subscription;
}

/** Whether `images.loader` got a picture as wide as it asked for, so that a wider one may exist. */
export function isSizedByLoader({ askedWidth = Infinity, copy, image }: Picture): boolean {
  return (copy?.original ?? image).width >= askedWidth;
}

export function toLoadedImage(image: HTMLImageElement, source: LoadedImage['source']): LoadedImage {
  return { src: image.src, width: image.naturalWidth, height: image.naturalHeight, source };
}
