import { Injectable, inject } from '@angular/core';
import {
  Observable,
  catchError,
  concatMap,
  defer,
  filter,
  map,
  of,
  takeUntil,
  tap,
  throwError,
  type MonoTypeOperatorFunction,
} from 'rxjs';
import { Host, PAGE, type NetError } from 'simple-net/core';
import { PipelineView } from './pipeline-view';
import { Decoder } from '../decoding/decoder';
import { isStream } from '../decoding/image-format';
import { isInline, type ImageRequest } from '../loading/image-request';
import type { SourceResult, SourceRequest } from '../loading/picture';
import { CachedPictures } from './cached-pictures';
import { Downloads, type Route } from './downloads';
import { Origins } from './origins';
import { PlainLoads } from './plain-loads';
import { Preloads } from './preloads';
import { BlockedDownloads } from './blocked-downloads';
import { fallbackAfter, type Fallback, type FailedDownload } from './fallback';

/**
 * Picks how a picture is loaded. A download is best, because its bytes can be scaled and stored. Where
 * it fails and a plain `<img>` might not, a fallback is tried, and remembered if it works.
 */
@Injectable({ providedIn: 'root' })
export class PictureSource {
  readonly #host = inject(Host);
  readonly #origins = inject(Origins);
  readonly #cached = inject(CachedPictures);
  readonly #downloads = inject(Downloads);
  readonly #plain = inject(PlainLoads);
  readonly #preloads = inject(Preloads);
  readonly #blocked = inject(BlockedDownloads);
  readonly #decoder = inject(Decoder);
  readonly #cancellations = inject(PipelineView).cancellations;
  /** The fallbacks lead past the app's HttpClient, to the page's own network. */
  readonly #hasFallbacks = !!inject(PAGE);
  /** The app's own top-level folders, such as `/assets/`, that its interceptors divert in vain. */
  readonly #undivertedFolders = new Set<string>();
  /** Top-level folders that need a cookie where others do not, or that the page's policy lets no script read. */
  readonly #plainFolders = new Set<string>();

  /** Emits one picture, or fails with a `NetError`. After a cancellation it only completes. */
  load(wanted: SourceRequest): Observable<SourceResult> {
    const cancelled = this.#cancellations.pipe(
      filter((selects) => selects(wanted.request.options)),
    );
    return defer(() => this.#loadPreferred(wanted)).pipe(takeUntil(cancelled));
  }

  #loadPreferred(wanted: SourceRequest): Observable<SourceResult> {
    const { request } = wanted;
    const { url, origin, options } = request;
    const isTrusted = this.#origins.isTrusted(origin);
    const usual = defer(() => this.#download(wanted, isTrusted ? 'stack' : 'backend')).pipe(
      catchError((error: NetError) => this.#fallBack(wanted, error)),
    );
    if (isInline(url)) return this.#plain.load(wanted);
    if (options.cache && options.cache.mode === 'cache-only') return usual;
    if (this.#decoder.forbidsBlobs) return this.#plain.load(wanted);
    const isPlain =
      this.#origins.accessTo(origin) === 'plain' || this.#plainFolders.has(folderOf(url));
    if ((isPlain && !isCustomised(request)) || this.#needsPlainReferrer(request)) {
      const plain = this.#plain.load(wanted);
      return isTrusted ? plain.pipe(catchError(() => usual)) : plain;
    }
    if (this.#preloads.take(request) && !isCustomised(request))
      return this.#plain.load(wanted).pipe(catchError(() => usual));
    if (this.#undivertedFolders.has(folderOf(url)))
      return this.#download(wanted, 'backend').pipe(catchError(() => usual));
    return usual;
  }

  #download(wanted: SourceRequest, route: Route): Observable<SourceResult> {
    const { request } = wanted;
    // A refusal by CORS or the page's policy looks like a lost connection, and no retry gets past it.
    // Offline, a stored picture need not wait for retries, and the others load on reconnection.
    const mayRetry = (): boolean =>
      !this.#hasFallbacks ||
      (this.#origins.accessTo(request.origin) === 'readable' &&
        !this.#blocked.isBlocked(request.url) &&
        !this.#host.isOffline);
    return this.#cached
      .load(wanted, route, mayRetry)
      .pipe(concatMap((result) => (result ? of(result) : this.#plain.load(wanted))));
  }

  /** If the fallback fails too, the first error is reported: it has the status and the cause. */
  #fallBack(wanted: SourceRequest, error: NetError): Observable<SourceResult> {
    const failure = throwError(() => error);
    const next = this.#hasFallbacks && fallbackAfter(this.#describe(wanted.request, error));
    return next ? this.#take(next, wanted, failure).pipe(catchError(() => failure)) : failure;
  }

  #take(
    { load, appliesTo }: Fallback,
    wanted: SourceRequest,
    failure: Observable<SourceResult>,
  ): Observable<SourceResult> {
    const { url, origin } = wanted.request;
    const learn = (folders: Set<string>): MonoTypeOperatorFunction<SourceResult> =>
      tap(() => {
        if (appliesTo === 'folder') folders.add(folderOf(url));
        else if (appliesTo === 'origin' || (appliesTo && !this.#origins.accessTo(origin)))
          this.#origins.learn(origin, 'plain');
      });
    const plain = this.#plain.load(wanted);
    const plainIfBlocked = defer(() => this.#blocked.find(wanted)).pipe(
      // The policy holds for a URL's neighbours too. A redirect need not.
      concatMap((blocker) =>
        blocker === 'policy' ? plain.pipe(learn(this.#plainFolders)) : blocker ? plain : failure,
      ),
    );
    switch (load) {
      case 'plain':
        return plain.pipe(learn(this.#plainFolders));
      case 'stream':
        return plain.pipe(map((result) => ({ ...result, stored: undefined })));
      case 'plain-if-blocked':
        return plainIfBlocked;
      case 'as-written':
        return this.#download(wanted, 'backend').pipe(
          learn(this.#undivertedFolders),
          catchError(({ kind }: NetError) => (kind === 'network' ? plainIfBlocked : failure)),
        );
    }
  }

  #describe(request: ImageRequest, error: NetError): FailedDownload {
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
      isStream: isStream(error.headers),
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
