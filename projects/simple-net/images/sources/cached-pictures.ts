import { Injectable, inject } from '@angular/core';
import { Observable, catchError, concatMap, defer, map, throwError } from 'rxjs';
import {
  Scope,
  isUnanswered,
  type CacheQuery,
  type Entry,
  type NetError,
  type NetResponse,
} from 'simple-net/core';
import { DerivedCopies, noteOf, type FoundCopy } from './derived-copies';
import { PipelineView } from './pipeline-view';
import { Decoder, type Decoded } from '../decoding/decoder';
import { copyNameOf, type Dimensions } from '../decoding/target-size';
import type { SourceResult, SourceRequest } from '../loading/picture';
import { pictureFreshness } from '../loading/picture-freshness';
import { Downloads, type Route } from './downloads';

/** Nothing stands for bytes that the page's Content Security Policy does not let it show. */
type PictureOrBlocked = Observable<SourceResult | undefined>;

/** A request, and its route. */
interface Routed {
  readonly wanted: SourceRequest;
  readonly route: Route;
  readonly mayRetry: () => boolean;
  /** Finds the original in the cache. Missing if the request passes the cache by. */
  readonly query: CacheQuery | undefined;
}

/** Gets a picture by way of the cache: its stored copy, or else its original, of which it stores a copy. */
@Injectable({ providedIn: 'root' })
export class CachedPictures {
  readonly #scope = inject(Scope);
  readonly #view = inject(PipelineView);
  readonly #copies = inject(DerivedCopies);
  readonly #downloads = inject(Downloads);
  readonly #decoder = inject(Decoder);

  load(wanted: SourceRequest, route: Route, mayRetry: () => boolean): PictureOrBlocked {
    const { request, target } = wanted;
    const query = this.#view.queryFor(request, request.scope, route);
    const routed = { wanted, route, mayRetry, query };
    if (!query) return this.#fromOriginal(routed);

    const original = defer(() => this.#fromOriginal(routed)).pipe(
      catchError((error: NetError) => {
        const failure = throwError(() => error);
        return isUnanswered(error) ? this.#standIn(routed, failure) : failure;
      }),
    );
    if (!target) return original;
    return this.#find(routed, copyNameOf(target)).pipe(
      concatMap((copy) => {
        if (!copy || !this.#copies.isUsable(copy, query)) return original;
        const fromCopy = this.#fromCopy(copy, routed, original);
        if (isComplete(copy.entry, wanted)) return fromCopy;
        // A complete copy is made in its place if that costs no download.
        return this.#fromOriginal(cacheOnly(routed)).pipe(catchError(() => fromCopy));
      }),
    );
  }

  /** The stored copy of that size, whose original may have been evicted, or else the original. */
  #standIn(routed: Routed, failure: Observable<never>): PictureOrBlocked {
    const mayStandIn = (found: FoundCopy | undefined): found is FoundCopy =>
      !!found && this.#copies.mayStandIn(found, routed.query!);
    const original = this.#find(routed, '').pipe(
      concatMap((found) => (mayStandIn(found) ? this.#fromOriginal(cacheOnly(routed)) : failure)),
      catchError(() => failure),
    );
    const name = copyNameOf(routed.wanted.target);
    if (!name) return original;
    return this.#find(routed, name).pipe(
      concatMap((copy) => (mayStandIn(copy) ? this.#fromCopy(copy, routed, original) : original)),
    );
  }

  /** Completes with no value if the user has changed meanwhile. */
  #find({ wanted, query }: Routed, name: string): Observable<FoundCopy | undefined> {
    const { request, priority } = wanted;
    return new Observable((subscriber) => {
      const search = this.#copies.find(query!, name, priority.value, (copy) => {
        if (request.scope === null || request.scope === this.#scope.current) subscriber.next(copy);
        subscriber.complete();
      });
      subscriber.add(priority.subscribe((next) => search?.setPriority(next)));
      return () => search?.leave();
    });
  }

  #fromCopy(
    copy: FoundCopy,
    { wanted, query }: Routed,
    ifDamaged: PictureOrBlocked,
  ): PictureOrBlocked {
    const { entry, source } = copy;
    const stored = pictureFreshness(entry.answer, entry, query);
    return defer(() => {
      this.#copies.use(copy, query!, wanted.request);
      return this.#decodeCopy(entry, wanted);
    }).pipe(
      map((decoded) => decoded && { ...decoded, source, stored, labels: entry.labels }),
      catchError(() => ifDamaged),
    );
  }

  #fromOriginal({ wanted, route, mayRetry, query }: Routed): PictureOrBlocked {
    const { request, target, work } = wanted;
    const name = copyNameOf(target);
    const { epoch } = this.#view;
    const decode = (body: Blob | null, response: NetResponse): Promise<Decoded | undefined> => {
      const confirmed = query && target && this.#copies.confirmedBy(query, name, response);
      if (confirmed && isComplete(confirmed, wanted)) return this.#decodeCopy(confirmed, wanted);
      return this.#decoder.fromBytes(body, {
        work,
        target,
        fragment: request.fragment,
        isUrgent: () => wanted.isUrgent(),
        showOriginal: (original, lifetime) =>
          wanted.showOriginal(original, response.source, lifetime),
      });
    };
    return this.#downloads.get(wanted, route, mayRetry, decode).pipe(
      map(({ response: { body: decoded, source }, answer, entry }) => {
        const copy = decoded?.copy;
        if (copy && entry) this.#copies.put(entry, name, copy.body, toNote(copy.original), epoch);
        const stored = pictureFreshness(answer, entry, query);
        return decoded && { ...decoded, source, stored, labels: entry?.labels ?? request.labels };
      }),
    );
  }

  async #decodeCopy(entry: Entry, { work }: SourceRequest): Promise<Decoded | undefined> {
    const body = entry.answer.body as Blob;
    const decoded = await this.#decoder.fromBytes(body, { work, fragment: '' });
    return decoded && { ...decoded, copy: { body, original: originalSizeOf(entry) } };
  }
}

/** A copy for a box needs its original's size to be laid out like it. Version 0.1 did not note that. */
function isComplete(copy: Entry, { target }: SourceRequest): boolean {
  return target?.[0] === 'fit' || !!originalSizeOf(copy);
}

function cacheOnly(routed: Routed): Routed {
  const { request } = routed.wanted;
  const options = {
    ...request.options,
    cache: { ...request.options.cache, mode: 'cache-only' as const },
  };
  return { ...routed, wanted: { ...routed.wanted, request: { ...request, options } } };
}

function toNote(original: Dimensions | undefined): string {
  return original ? `${original.width}x${original.height}` : '';
}

function originalSizeOf(copy: Entry): Dimensions | undefined {
  const [width, height] = (noteOf(copy) ?? '').split('x').map(Number);
  return width > 0 && height > 0 ? { width, height } : undefined;
}
