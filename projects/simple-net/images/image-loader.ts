import { Injectable, NgZone, inject } from '@angular/core';
import { Observable, firstValueFrom } from 'rxjs';
import { Host, NetError } from 'simple-net/core';
import type { ImageOptions, LoadedImage } from './image-options';
import type { ImageClient, ImageResult } from './loading/image-job';
import { ImagePipeline } from './loading/image-pipeline';
import { ImageRequests, type ImageRequest } from './loading/image-request';
import { PictureCache } from './loading/picture-cache';

/** Loads, scales and caches pictures for code that has no `<img>`. It shares all with `networkImage`. */
@Injectable({ providedIn: 'root' })
export class ImageLoader {
  readonly #host = inject(Host);
  readonly #requests = inject(ImageRequests);
  readonly #pipeline = inject(ImagePipeline);
  readonly #pictures = inject(PictureCache);

  /**
   * Emits the decoded picture, synchronously if it is in memory, and then stays open: its `src` is
   * valid until you unsubscribe. Fails with a `NetError`. It completes with no value on the server,
   * after `cancelAll`, and when the user changes first.
   */
  load(url: string, options?: ImageOptions): Observable<LoadedImage> {
    return new Observable((subscriber) => {
      const pipeline = this.#pipeline;
      const pictures = this.#pictures;
      const request = this.#prepare(url, options);
      if (request instanceof NetError) return subscriber.error(request);
      if (!this.#host.isBrowser) return subscriber.complete();

      const inZone = NgZone.isInAngularZone();
      const known = pipeline.peek(request, request.limits);
      const tell = (result: ImageResult): void => {
        if (!result) return subscriber.complete();
        if (result instanceof NetError) return subscriber.error(result);
        pictures.hold(result, client);
        subscriber.add(() => {
          pictures.release(result, client);
          pictures.trim();
        });
        subscriber.next(pipeline.deliver(result, !!known));
      };
      const client: ImageClient = {
        isNear: true,
        onResult: (result) => this.#host.run(inZone, () => tell(result)),
      };
      if (known) return tell(known);
      const job = pipeline.load(request, request.limits, options?.priority ?? 'low', client);
      return () => job?.leave(client);
    });
  }

  /** Loads pictures into the caches. Resolves when all have ended, and never rejects. */
  async prefetch(urls: string | readonly string[], options?: ImageOptions): Promise<void> {
    const prefetchOne = (url: string): Promise<unknown> =>
      firstValueFrom(this.load(url, options)).catch(() => undefined);
    await Promise.all([urls].flat().map(prefetchOne));
  }

  /** Whether `load` would emit synchronously: the picture is in memory, fresh, and of that size. */
  isCached(url: string, options?: ImageOptions): boolean {
    const request = this.#prepare(url, options);
    return !(request instanceof NetError) && !!this.#pipeline.peek(request, request.limits);
  }

  #prepare(url: string, options: ImageOptions | undefined): ImageRequest | NetError {
    const request = this.#requests.prepare(url, options);
    return request instanceof NetError ? request : this.#requests.sized(request, request.limits);
  }
}
