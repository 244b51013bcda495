import { Injectable, inject } from '@angular/core';
import type { Observable } from 'rxjs';
import {
  CallRegistry,
  HttpCache,
  type CacheInvalidation,
  type CacheQuery,
  type Transport,
  type NetRequest,
  type PreparedRequest,
} from 'simple-net/core';

/** What a client that keeps results of its own may know, to keep them in step. It can change nothing. */
@Injectable({ providedIn: 'root' })
export class PipelineView {
  readonly #cache = inject(HttpCache);

  /** What the app has invalidated, in this tab or another. */
  readonly invalidations: Observable<CacheInvalidation> = this.#cache.invalidations;
  /** What each `cancelAll` selects. */
  readonly cancellations: Observable<(request: NetRequest) => boolean> =
    inject(CallRegistry).cancellations;
  readonly hasDisk = !!this.#cache.disk;

  /** How many invalidations there have been. Slow work notes it when it begins. */
  get epoch(): number {
    return this.#cache.log.epoch;
  }

  wasInvalidatedSince(epoch: number, labels: readonly string[]): boolean {
    return this.#cache.log.selectedSince(epoch, labels);
  }

  /** Names a request's entry. Nothing if the request passes the cache by. */
  queryFor(
    request: PreparedRequest,
    user: string | null,
    transport: Transport['name'],
  ): CacheQuery | undefined {
    return this.#cache.lookupFor(request, user, transport).query;
  }
}
