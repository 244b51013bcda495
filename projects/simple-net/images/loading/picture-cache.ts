import { Injectable, inject } from '@angular/core';
import { CONFIG, Clock, MIB } from 'simple-net/core';
import { isSvgUrl } from '../decoding/decoder';
import { copyNameOf, scaledSize, type TargetSize } from '../decoding/target-size';
import type { ImageRequest } from './image-request';
import type { Picture } from './picture';

/** An SVG counts as at most this many pixels, whatever size it declares. */
const MAX_SVG_PIXELS = 1_048_576;
/** How long a picture that may be a stream is kept for nobody. */
const UNUSED_STREAM_MS = 5000;

/** Whoever uses a picture. */
export interface Holder {
  /** Its picture is in or near view, and so is never evicted. */
  readonly isNear: boolean;
  /** The picture is about to be evicted: release it. */
  onEvict?(): void;
}

/** Decoded pictures, least recently used first, within a budget that only those in use may exceed. */
@Injectable({ providedIn: 'root' })
export class PictureCache {
  readonly #clock = inject(Clock);
  readonly #budgetBytes = inject(CONFIG).images?.memoryBytes ?? 64 * MIB;
  /** All that have an object URL. */
  readonly #live = new Map<Picture, { bytes: number; holders: Set<Holder> }>();
  /** Those that may be used again, by key. */
  readonly #listed = new Map<string, Picture[]>();
  #bytes = 0;

  /** The pictures for a key, of any size and age, the latest first. */
  all(key: string): Picture[] {
    return this.#listed.get(key) ?? [];
  }

  /** The pictures, of any age, that are as good as what a load for this size would give. */
  find({ key, askedWidth }: ImageRequest, target: TargetSize | undefined): Picture[] {
    return this.all(key).filter((picture) => {
      // A box takes a wider picture from a loader than it would ask for, since that saves a download.
      const isWider = target?.[0] === 'cover' && picture.askedWidth! > askedWidth!;
      if (!isWider && picture.askedWidth !== askedWidth) return false;
      if (picture.copyName) return picture.copyName === copyNameOf(target);
      return isWider || !(picture.isScalable && scaledSize(picture.image, target));
    });
  }

  /** Takes in a picture. Each of `holders` releases it when it is done. */
  add(picture: Picture, holders: readonly Holder[]): void {
    const { key, image, copyName, askedWidth } = picture;
    const maxPixels = isSvgUrl(image.src) ? MAX_SVG_PIXELS : Infinity;
    const bytes = picture.bytes + Math.min(image.width * image.height, maxPixels) * 4;
    this.#live.set(picture, { bytes, holders: new Set(holders) });
    this.#bytes += bytes;
    for (const old of this.all(key))
      if (old.copyName === copyName && old.askedWidth === askedWidth) this.#unlist(old);
    if (picture.stored) this.#listed.set(key, [picture, ...this.all(key)]);
    this.trim();
  }

  hold(picture: Picture, holder: Holder): void {
    this.#live.get(picture)?.holders.add(holder);
  }

  release(picture: Picture, holder: Holder): void {
    const use = this.#live.get(picture);
    if (!use?.holders.delete(holder)) return;
    this.#live.delete(picture);
    this.#live.set(picture, use);
    if (!this.all(picture.key).includes(picture)) this.#unlist(picture);
    else if (picture.mayStream && !use.holders.size)
      this.#clock.later(UNUSED_STREAM_MS, () => use.holders.size || this.#unlist(picture));
  }

  /** Makes some pictures unavailable to new loads. Each goes when its last holder lets go. */
  forget(which: (picture: Picture) => boolean): void {
    for (const picture of this.#live.keys()) if (which(picture)) this.#unlist(picture);
  }

  trim(): void {
    for (const [picture, use] of this.#live) {
      if (this.#bytes <= this.#budgetBytes) return;
      const holders = [...use.holders];
      if (holders.some((holder) => holder.isNear)) continue;
      this.#unlist(picture);
      for (const holder of holders) holder.onEvict?.();
    }
  }

  #unlist(picture: Picture): void {
    const others = this.all(picture.key).filter((other) => other !== picture);
    if (others.length) this.#listed.set(picture.key, others);
    else this.#listed.delete(picture.key);
    const use = this.#live.get(picture);
    if (!use || use.holders.size) return;
    this.#bytes -= use.bytes;
    this.#live.delete(picture);
    picture.lifetime.unsubscribe();
  }
}
