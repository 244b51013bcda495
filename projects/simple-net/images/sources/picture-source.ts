import { Injectable, inject } from '@angular/core';
import {
  Observable,
  catchError,
  concatMap,
  defer,
  filter,
  of,
  takeUntil,
  tap,
  throwError,
  type MonoTypeOperatorFunction,
} from 'rxjs';
import { Host, PAGE, type NetError } from 'simple-net/core';
import { PipelineView } from './pipeline-view';
import { Decoder } from '../decoding/decoder';
import { isInline, type ImageRequest } from '../loading/image-request';
import type { Obtained, Order } from '../loading/picture';
import { CachedPictures } from './cached-pictures';
import { Downloads, type Route } from './downloads';
import { Origins } from './origins';
import { PlainLoads } from './plain-loads';
import { Preloads } from './preloads';
import { Refusals } from './refusals';
import { secondWayAfter, type SecondWay, type Setback } from './second-way';

type Result = Observable<Obtained>;

/**
 * Picks the way to a picture. A download is best, because its bytes can be scaled and stored. Where
 * it fails and a plain `<img>` might not, a second way is tried, and remembered if it works.
 */
@Injectable({ providedIn: 'root' })
export class PictureSource {
  readonly #host = inject(Host);
  readonly #origins = inject(Origins);
  readonly #cached = inject(CachedPictures);
  readonly #downloads = inject(Downloads);
  readonly #plain = inject(PlainLoads);
  readonly #preloads = inject(Preloads);
  readonly #refusals = inject(Refusals);
  readonly #decoder = inject(Decoder);
  readonly #cancellations = inject(PipelineView).cancellations;
  /** The second ways lead past the app's HttpClient, to the page's own network. */
  readonly #hasSecondWays = !!inject(PAGE);
  /** The app's own top-level folders, such as `/assets/`, that its interceptors divert in vain. */
  readonly #undivertedFolders = new Set<string>();
  /** Top-level folders that need a cookie where others do not, or that the page's policy lets no script read. */
  readonly #plainFolders = new Set<string>();

  /** Emits one picture, or fails with a `NetError`. After a cancellation it only completes. */
  load(order: Order): Result {
    const cancelled = this.#cancellations.pipe(filter((selects) => selects(order.request.options)));
    return defer(() => this.#firstWay(order)).pipe(takeUntil(cancelled));
  }

  #firstWay(order: Order): Result {
    const { request } = order;
    const { url, origin, options } = request;
    const isTrusted = this.#origins.isTrusted(origin);
    const usual = defer(() => this.#download(order, isTrusted ? 'stack' : 'backend')).pipe(
      catchError((error: NetError) => this.#secondWay(order, error)),
    );
    if (isInline(url)) return this.#plain.load(order);
    if (options.cache && options.cache.mode === 'cache-only') return usual;
    if (this.#decoder.forbidsBlobs) return this.#plain.load(order);
    const isPlain =
      this.#origins.accessTo(origin) === 'plain' || this.#plainFolders.has(folderOf(url));
    if ((isPlain && !isCustomised(request)) || this.#needsPlainReferrer(request)) {
      const plain = this.#plain.load(order);
      return isTrusted ? plain.pipe(catchError(() => usual)) : plain;
    }
    if (this.#preloads.take(request) && !isCustomised(request))
      return this.#plain.load(order).pipe(catchError(() => usual));
    if (this.#undivertedFolders.has(folderOf(url)))
      return this.#download(order, 'backend').pipe(catchError(() => usual));
    return usual;
  }

  #download(order: Order, route: Route): Result {
    const { request } = order;
    // A refusal by CORS or the page's policy looks like a lost connection, and no retry gets past it.
    const mayRetry = (): boolean =>
      !this.#hasSecondWays ||
      (this.#origins.accessTo(request.origin) === 'readable' &&
        !this.#refusals.isBlocked(request.url));
    return this.#cached
      .load(order, route, mayRetry)
      .pipe(concatMap((obtained) => (obtained ? of(obtained) : this.#plain.load(order))));
  }

  /** If the second way fails too, the first error is reported: it has the status and the cause. */
  #secondWay(order: Order, error: NetError): Result {
    const failure = throwError(() => error);
    const next = this.#hasSecondWays && secondWayAfter(this.#setbackOf(order.request, error));
    return next ? this.#take(next, order, failure).pipe(catchError(() => failure)) : failure;
  }

  #take({ way, lesson }: SecondWay, order: Order, failure: Result): Result {
    const { url, origin } = order.request;
    const learn = (folders: Set<string>): MonoTypeOperatorFunction<Obtained> =>
      tap(() => {
        if (lesson === 'folder') folders.add(folderOf(url));
        else if (lesson === 'origin' || (lesson && !this.#origins.accessTo(origin)))
          this.#origins.learn(origin, 'plain');
      });
    const plain = this.#plain.load(order);
    const plainIfRefused = defer(() => this.#refusals.find(order)).pipe(
      // The policy holds for a URL's neighbours too. A redirect need not.
      concatMap((refusal) =>
        refusal === 'policy' ? plain.pipe(learn(this.#plainFolders)) : refusal ? plain : failure,
      ),
    );
    switch (way) {
      case 'plain':
        return plain.pipe(learn(this.#plainFolders));
      case 'plain-if-refused':
        return plainIfRefused;
      case 'as-written':
        return this.#download(order, 'backend').pipe(
          learn(this.#undivertedFolders),
          catchError(({ kind }: NetError) => (kind === 'network' ? plainIfRefused : failure)),
        );
    }
  }

  #setbackOf(request: ImageRequest, error: NetError): Setback {
    const { origin } = request;
    const isOwn = origin === this.#host.origin;
    return {
      kind: error.kind,
      status: error.status,
      origin: isOwn ? 'own' : this.#origins.isTrusted(origin) ? 'trusted' : 'other',
      hasUser: request.scope !== null,
      isCustomised: isCustomised(request),
      wasDiverted: this.#downloads.wasDiverted(error),
      hasOriginWorked: this.#origins.hasWorked(origin),
      isOffline: this.#host.isOffline,
    };
  }

  #needsPlainReferrer(request: ImageRequest): boolean {
    const policy = request.attributes.referrerPolicy;
    if (!policy || this.#downloads.honoursReferrerPolicy) return false;
    // XHR follows the browser's default, and within an origin most policies agree with that.
    const differs =
      request.origin === this.#host.origin
        ? /^(no-referrer|(strict-)?origin)$/.test(policy)
        : policy !== 'strict-origin-when-cross-origin';
    // A plain load has no token, and the browser's cache may answer it with another user's picture.
    const mayBePersonal = request.scope !== null && this.#origins.isTrusted(request.origin);
    return differs && !isCustomised(request) && !mayBePersonal;
  }
}

/** Whether a request asks for something that an `<img>` cannot send. */
function isCustomised({ headers, options }: ImageRequest): boolean {
  return !!(Object.keys(headers).length || options.credentials || options.withCredentials);
}

/** A URL up to the end of its first folder, or its origin if it has none. */
function folderOf(url: string): string {
  return /^.*?\/\/[^/]*\/([^/?]*\/)?/.exec(url)?.[0] ?? url;
}
