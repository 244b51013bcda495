import { Injectable, inject, type Signal } from '@angular/core';
import { Observable } from 'rxjs';
import { Activity } from '../base/activity';
import { Host } from '../base/host';
import type { QueueEvent, QueueStats } from '../base/queue-event';
import { Connectivity } from '../network/connectivity';
import { Scheduler } from '../network/scheduling/scheduler';
import { copyOptions } from '../request/copy-options';
import type { BodyTypes, NetRequest, RequestOptions, ResultOf } from '../request/net-request';
import type { NetResponse } from '../request/net-response';
import { CallRegistry } from './calls/call-registry';
import type { Entrance } from './entrance';
import { Pipeline } from './pipeline';

type ResponseType = keyof BodyTypes;

const ONE_VALUE: Entrance = { takes: 'one-value' };

/**
 * The one queue that requests pass through. It orders them, merges duplicates, answers from memory
 * or disk, retries and cancels. Its observables are cold, unsubscribing cancels, and a failure is a
 * `NetError`. `get` and its siblings emit exactly one value; a memory hit is emitted synchronously.
 */
@Injectable({ providedIn: 'root' })
export class RequestQueue {
  readonly #pipeline = inject(Pipeline);
  readonly #calls = inject(CallRegistry);
  readonly #scheduler = inject(Scheduler);
  readonly #host = inject(Host);

  /** Every step of every request. */
  readonly events: Observable<QueueEvent> = inject(Activity).events.asObservable();
  readonly stats: Signal<QueueStats> = inject(Activity).stats;
  /**
   * False when the browser says that it is offline, or when a request has gone unanswered while nothing
   * else came from its origin. The next answer makes it true. It never stops a request from being sent.
   */
  readonly online: Signal<boolean> = inject(Connectivity).online;

  get<T = unknown, R extends ResponseType = 'json'>(
    url: string,
    options?: RequestOptions<T, R>,
  ): Observable<ResultOf<T, R>> {
    return this.#body('GET', url, options);
  }

  /** Emits `null`, or what `parse` makes of the response. `add` gives the headers. */
  head<T = null>(url: string, options?: RequestOptions<T>): Observable<T> {
    return this.#body('HEAD', url, options);
  }

  delete<T = unknown, R extends ResponseType = 'json'>(
    url: string,
    options?: RequestOptions<T, R>,
  ): Observable<ResultOf<T, R>> {
    return this.#body('DELETE', url, options);
  }

  post<T = unknown, R extends ResponseType = 'json'>(
    url: string,
    body: unknown,
    options?: RequestOptions<T, R>,
  ): Observable<ResultOf<T, R>> {
    return this.#body('POST', url, options, body);
  }

  put<T = unknown, R extends ResponseType = 'json'>(
    url: string,
    body: unknown,
    options?: RequestOptions<T, R>,
  ): Observable<ResultOf<T, R>> {
    return this.#body('PUT', url, options, body);
  }

  patch<T = unknown, R extends ResponseType = 'json'>(
    url: string,
    body: unknown,
    options?: RequestOptions<T, R>,
  ): Observable<ResultOf<T, R>> {
    return this.#body('PATCH', url, options, body);
  }

  /** Emits whole responses: one, or a stale one and then, if it has changed, the fresh one. */
  add<T = unknown, R extends ResponseType = 'json'>(
    request: NetRequest<T, R>,
  ): Observable<NetResponse<ResultOf<T, R>>> {
    return this.#observe(
      request,
      { takes: 'stale-then-fresh' },
      (response) => response as NetResponse<ResultOf<T, R>>,
    );
  }

  /** Fills the cache, at `low` priority unless told otherwise. Never rejects. */
  prefetch(url: string, options?: RequestOptions): Promise<void> {
    return new Promise((resolve) => {
      const request = {
        ...copyOptions(options),
        url,
        method: 'GET',
        priority: options?.priority ?? 'low',
      };
      const end = (): void => resolve();
      this.#observe(
        request,
        { takes: 'stale-then-fresh', isBackground: true },
        () => null,
      ).subscribe({
        error: end,
        complete: end,
      });
    });
  }

  /** Completes requests with no value: all, those with a tag, or those that a filter picks. */
  cancelAll(which?: string | ((request: NetRequest) => boolean)): void {
    const calls = this.#calls;
    const selects = (request: NetRequest): boolean =>
      typeof which === 'string'
        ? !!request.tags?.includes(which)
        : !which || !!this.#host.guard(() => which(request));
    for (const call of [...(typeof which === 'string' ? calls.tagged(which) : calls.all)])
      if (selects(call.request.options)) call.cancel();
    calls.cancellations.next(selects);
  }

  /** Holds sending. Requests that have been sent go on, and cache hits still flow. */
  stop(): void {
    this.#scheduler.stopped = true;
  }

  /** Resumes sending. A new queue is started already. */
  start(): void {
    this.#scheduler.stopped = false;
  }

  #body<T>(method: string, url: string, options?: RequestOptions, body?: unknown): Observable<T> {
    const request = Object.assign(copyOptions(options), { method, url, body });
    return this.#observe(request, ONE_VALUE, (response) => response.body as T);
  }

  #observe<T>(
    request: NetRequest,
    entrance: Entrance,
    select: (response: NetResponse) => T,
  ): Observable<T> {
    return new Observable((subscriber) => {
      const call = this.#pipeline.start(
        // A copy: the caller may reuse its object while this request waits.
        copyOptions(request),
        {
          next: (response) => subscriber.next(select(response)),
          error: (error) => subscriber.error(error),
          complete: () => subscriber.complete(),
        },
        entrance,
      );
      return () => call?.leave();
    });
  }
}
