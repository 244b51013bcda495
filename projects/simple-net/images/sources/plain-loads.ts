import { Injectable, inject } from '@angular/core';
import { Observable } from 'rxjs';
import {
  CONFIG,
  Clock,
  Host,
  NetError,
  Scheduler,
  TooLarge,
  messageOf,
  type NetErrorKind,
} from 'simple-net/core';
import { Decoder } from '../decoding/decoder';
import { isInline } from '../loading/image-request';
import type { SourceResult, SourceRequest } from '../loading/picture';
import { unstatedFreshness } from '../loading/picture-freshness';

const STILL_FILE = /\.(jpe?g|png|webp|avif|gif|svg)(\?|$)/i;

/** Leaves a picture's loading to the browser, as a plain `<img>` does, but in a slot of the queue. */
@Injectable({ providedIn: 'root' })
export class PlainLoads {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #config = inject(CONFIG);
  readonly #scheduler = inject(Scheduler);
  readonly #decoder = inject(Decoder);

  load({ request, work, priority }: SourceRequest): Observable<SourceResult> {
    const { url, origin, fragment, options, labels, attributes } = request;
    return new Observable((subscriber) => {
      const fail = (kind: NetErrorKind, reason: string): void =>
        subscriber.error(new NetError(kind, reason, { url, attempts: 1 }));
      const open = (onArrival: () => void): void => {
        this.#decoder.fromUrl(url + fragment, attributes, work, onArrival).then(
          (decoded) => {
            if (!decoded)
              return fail(isInline(url) ? 'parse' : 'network', 'the browser cannot load it');
            // The app may revoke its own object URL, and that is no business of the cache.
            const isReusable = options.cache !== false && !url.startsWith('blob:');
            const stored = isReusable ? unstatedFreshness() : undefined;
            // Nothing that a script can see tells a still picture from a stream.
            const mayStream = !isInline(url) && !STILL_FILE.test(url);
            subscriber.next({ ...decoded, source: 'network', labels, stored, mayStream });
            subscriber.complete();
          },
          (error) => fail(error instanceof TooLarge ? 'too-large' : 'parse', messageOf(error)),
        );
      };
      if (isInline(url)) return open(() => undefined);

      const start = (): void => {
        if (this.#host.isCutOff) return fail('network', 'no connection');
        const timeoutMs = options.timeout ?? this.#config.timeout;
        const stallMs =
          options.stallTimeout ?? this.#config.stallTimeout ?? this.#clock.stallTimeoutMs;
        const giveUp = (): void => fail('timeout', `no picture in ${timeoutMs} ms`);
        if (timeoutMs) subscriber.add(this.#host.after(timeoutMs, giveUp));
        // An `<img>` reports no progress, so a slow load cannot be told from a hung one. It is left
        // to run, and only stops holding up others.
        subscriber.add(this.#clock.later(stallMs, () => slot.release()));
        slot.noteSent(url);
        open(() => {
          slot.noteDone();
          slot.release();
        });
      };
      const slot = this.#scheduler.claim({ url, origin, priority: priority.value, start });
      subscriber.add(priority.subscribe((next) => slot.setPriority(next)));
      subscriber.add(() => slot.release());
      slot.queue();
    });
  }
}
