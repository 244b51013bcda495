import { Injectable, inject } from '@angular/core';
import { PAGE } from 'simple-net/core';
import { PipelineView } from './pipeline-view';
import type { ImageRequest } from '../loading/image-request';

/** The pictures that the page has told the browser to preload. A download would fetch them again. */
@Injectable({ providedIn: 'root' })
export class Preloads {
  readonly #view = inject(PipelineView);
  readonly #unused = new Set(
    Array.from(
      inject(PAGE)?.document.querySelectorAll<HTMLLinkElement>('link[rel=preload][as=image]') ?? [],
      (link) => link.href,
    ),
  );

  /** Whether a preload may answer a request. It does so once, and not after an invalidation. */
  take({ url, labels, options: { cache } }: ImageRequest): boolean {
    const wantsNewest = cache === false || /reload|network-first/.test(cache?.mode ?? '');
    return this.#unused.delete(url) && !wantsNewest && !this.#view.wasInvalidatedSince(0, labels);
  }
}
