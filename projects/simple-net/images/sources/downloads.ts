import { HttpBackend, HttpEventType, HttpRequest, HttpXhrBackend } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { Observable, catchError, throwError } from 'rxjs';
import {
  CONFIG,
  HttpBackendStack,
  HttpStack,
  MIB,
  NetError,
  Pipeline,
  isSuccess,
  resolveUrl,
  withoutQuery,
  type Answer,
  type Transport,
  type Entry,
  type NetRequest,
  type NetResponse,
  type Receiver,
} from 'simple-net/core';
import { isStream } from '../decoding/image-format';
import type { ImageRequest } from '../loading/image-request';
import type { SourceRequest } from '../loading/picture';
import { Origins } from './origins';

/** Through the app's interceptors, or past them. */
export type Route = 'stack' | 'backend';

/** A response whose body has been decoded, and what the cache holds for it. */
export interface Download<T> {
  readonly response: NetResponse<T>;
  readonly answer: Answer;
  readonly entry: Entry | undefined;
}

/** What an `<img>` accepts besides AVIF, which a few of the supported browsers lack. */
const ACCEPT = 'image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';

/** Asks the queue for a picture's bytes, with the request that an `<img>` would make. */
@Injectable({ providedIn: 'root' })
export class Downloads {
  readonly #pipeline = inject(Pipeline);
  readonly #origins = inject(Origins);
  readonly #maxBytes = inject(CONFIG).maxResponseBytes ?? 64 * MIB;
  readonly #stacks = { stack: inject(HttpStack), backend: inject(HttpBackendStack) };
  readonly #diverted = new WeakSet<NetError>();
  #offersAvif = true;

  /** XHR always sends a `Referer`. */
  readonly honoursReferrerPolicy = !(inject(HttpBackend) instanceof HttpXhrBackend);

  /** `decode` runs as the request's `parse`, so the cache drops a body that it rejects. */
  get<T>(
    wanted: SourceRequest,
    route: Route,
    mayRetry: () => boolean,
    decode: (body: Blob | null, response: NetResponse) => Promise<T>,
  ): Observable<Download<T>> {
    const { request, priority } = wanted;
    const offersAvif = this.#offersAvif;
    const download = new Observable<Download<T>>((subscriber) => {
      const options: NetRequest<T> = {
        ...request.options,
        priority: priority.value,
        maxResponseBytes: this.#maxBytes,
        transferCache: false,
        parse: (body, response) => decode(body as Blob | null, response),
      };
      let wasServed = false;
      const receiver: Receiver<T> = {
        event: (event) => {
          if (event.type !== HttpEventType.Sent) wanted.onProgress();
          if (event.type !== HttpEventType.ResponseHeader) return;
          const { status, headers } = event;
          this.#noteAnswer(request, status);
          wasServed = status === 200;
          if (!isStream(headers)) return;
          const details = { url: request.url, attempts: 1, status, headers };
          subscriber.error(new NetError('parse', 'only a plain <img> can show a stream', details));
        },
        next: (response, answer, entry) => {
          this.#origins.noteDownload(request.origin);
          subscriber.next({ response, answer, entry });
        },
        complete: () => subscriber.complete(),
        error: (error, answer) => {
          const isDiverted =
            wentElsewhere(request, error, answer) || (wasServed && isSpoilt(error, answer));
          if (route === 'stack' && isDiverted) this.#diverted.add(error);
          subscriber.error(error);
        },
      };
      const entrance = {
        transport: { ...this.#transport(request, route, offersAvif), mayRetry },
        ignoresRules: true,
        cachesRedirects: true,
        isBackground: true,
      };
      const call = this.#pipeline.start(options, receiver, entrance);
      subscriber.add(priority.subscribe((next) => call?.isOver || call?.setPriority(next)));
      return () => call?.leave();
    });
    return download.pipe(
      catchError((error: NetError) => {
        if (!offersAvif || !this.#isUnreadableAvif(request, error)) return throwError(() => error);
        this.#offersAvif = false;
        return this.get(wanted, route, mayRetry, decode);
      }),
    );
  }

  /** Whether a download failed where an interceptor had sent it elsewhere, or had spoilt its bytes. */
  wasDiverted(error: NetError): boolean {
    return this.#diverted.has(error);
  }

  #transport({ url, attributes }: ImageRequest, route: Route, offersAvif: boolean): Transport {
    const Accept = offersAvif ? `image/avif,${ACCEPT}` : ACCEPT;
    const referrerPolicy = this.honoursReferrerPolicy && attributes.referrerPolicy;
    return {
      name: route,
      // Added below the cache: as one of the request's own headers, it would split stored entries.
      stack: {
        performRequest: (http) =>
          this.#stacks[route].performRequest(
            http.headers.has('accept') ? http : http.clone({ setHeaders: { Accept } }),
          ),
      },
      template: referrerPolicy
        ? new HttpRequest('GET', url, { referrerPolicy: referrerPolicy as ReferrerPolicy })
        : undefined,
    };
  }

  /** Any answer that can be read shows that an origin sends CORS headers. */
  #noteAnswer({ origin }: ImageRequest, status: number): void {
    // Angular's service worker makes up a 504 when a fetch fails, as it does without CORS.
    const isNews = isSuccess(status) || (status !== 504 && !this.#origins.accessTo(origin));
    if (status && isNews) this.#origins.learn(origin, 'readable');
  }

  /** Whether the server may have picked AVIF because it was offered, and the browser cannot show it. */
  #isUnreadableAvif({ origin }: ImageRequest, { kind, headers }: NetError): boolean {
    // Another origin's `Vary` is hidden.
    const mayVary = !this.#origins.isTrusted(origin) || /accept/i.test(headers?.get('vary') ?? '');
    return kind === 'parse' && mayVary && headers?.get('content-type') === 'image/avif';
  }
}

/** An interceptor that takes every body for JSON throws on a Blob, or makes something else of it. */
function isSpoilt({ kind }: NetError, answer?: Answer): boolean {
  return kind === 'invalid' || (kind === 'parse' && !(answer?.body instanceof Blob));
}

function wentElsewhere(request: ImageRequest, error: NetError, answer?: Answer): boolean {
  const sentTo = answer ? !answer.redirected && answer.url : (error.cause as { url?: string })?.url;
  const absolute = sentTo && (resolveUrl(sentTo, request.url)?.href ?? sentTo);
  return !!absolute && withoutQuery(absolute) !== withoutQuery(request.url);
}
