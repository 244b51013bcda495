import { Injectable, NgZone, inject } from '@angular/core';
import { Observable, firstValueFrom } from 'rxjs';
import { NetError } from '../request/net-error';
import type { ImageClient, ImageResult } from './image-job';
import type { ImageOptions, LoadedImage } from './image-options';
import { ImagePipeline } from './image-pipeline';

/** Loads, scales and caches pictures for code that has no `<img>`. It shares all with `networkImage`. */
@Injectable({ providedIn: 'root' })
export class ImageLoader {
  readonly #pipeline = inject(ImagePipeline);

  /**
   * Emits the decoded picture, synchronously if it is in memory, and then stays open: its `src` is
   * valid until you unsubscribe. Fails with a `NetError`. It completes with no value on the server,
   * after `cancelAll`, and when the user changes first.
   */
  load(url: string, options?: ImageOptions): Observable<LoadedImage> {
    return new Observable((subscriber) => {
      const pipeline = this.#pipeline;
      const { host, pictures } = pipeline.services;
      const request = pipeline.prepare(url, options);
      if (request instanceof NetError) return subscriber.error(request);
      if (!host.isBrowser) return subscriber.complete();

      const inZone = NgZone.isInAngularZone();
      const known = pipeline.peek(request, request.limits);
      const tell = (result: ImageResult): void => {
        if (!result) return subscriber.complete();
        if (result instanceof NetError) return subscriber.error(result);
        result.holders.add(client);
        subscriber.add(() => {
          pictures.release(result, client);
          pictures.trim();
        });
        subscriber.next(pipeline.deliver(result, !!known));
      };
      const client: ImageClient = {
        isNear: true,
        onResult: (result) => host.run(inZone, () => tell(result)),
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
    const request = this.#pipeline.prepare(url, options);
    return !(request instanceof NetError) && !!this.#pipeline.peek(request, request.limits);
  }
}
