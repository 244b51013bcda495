import { HttpClient } from '@angular/common/http';
import { inject, runInInjectionContext, type EnvironmentInjector } from '@angular/core';
import { EMPTY, Observable, Subscription, defer, of, switchMap } from 'rxjs';
import {
  CONFIG,
  Clock,
  HAND_OVER,
  HttpCache,
  RENEWAL_MS,
  Scope,
  decide,
  endsWithExit,
  warnOnce,
  withSimpleNet,
  type DiskClient,
  type Entry,
  type NetRequest,
  type PreparedRequest,
  type Transport,
} from 'simple-net/core';
import type { Prefetch } from './prefetch';

/** A prefetch as it enters the pipeline. */
export interface Outgoing {
  readonly request: NetRequest;
  readonly transport?: Transport;
}

/** Takes a prefetch to the point where it enters the pipeline. Needs an injection context. */
export class Sending {
  readonly #config = inject(CONFIG);
  readonly #cache = inject(HttpCache);
  readonly #scope = inject(Scope);
  readonly #clock = inject(Clock);

  /** Emits at most once. To the app's interceptors, it is a cancelled call. */
  prepare(
    prefetch: Prefetch,
    request: PreparedRequest,
    injector: EnvironmentInjector,
  ): Observable<Outgoing> {
    if (runInInjectionContext(injector, endsWithExit)) {
      return this.#isFreshForQueue(request).pipe(
        switchMap((isFresh) =>
          isFresh ? [] : this.#throughInterceptors(prefetch, request, injector.get(HttpClient)),
        ),
      );
    }
    if (ngDevMode) {
      warnOnce(
        this.#config,
        'netPrefetch serves only RequestQueue, resources and lists here, and your interceptors see ' +
          'its failures. For HttpClient too, put simpleNetInterceptor last among the interceptors.',
      );
    }
    return of({ request: { ...request.options } });
  }

  /**
   * The interceptors are left at the hand-over, and not as soon as the prefetch is dropped: one of them
   * may be renewing the token for all the app's requests.
   */
  #throughInterceptors(
    prefetch: Prefetch,
    { method, options, params, httpHeaders, body, responseType, isRead, ownCache }: PreparedRequest,
    http: HttpClient,
  ): Observable<Outgoing> {
    const user = this.#scope.current;
    return new Observable((subscriber) => {
      const { url, withCredentials, credentials, tags, scoped } = options;
      const query = isRead && method === 'POST' ? true : undefined;
      const context = withSimpleNet({ cache: ownCache, tags, scoped, query }, options.context);
      const chain = new Subscription();
      context.set(HAND_OVER, (request, transport, asCall) => {
        // An interceptor that shares or caches calls has subscribed again, perhaps for the real reader.
        if (chain.closed) return asCall;
        chain.unsubscribe();
        subscriber.next({ request, transport });
        return prefetch.follow(
          defer(() => (user === null || user === this.#scope.current ? asCall : EMPTY)),
        );
      });
      const init = { params, body, responseType, context, withCredentials, credentials };
      // An interceptor may answer or refuse it by itself.
      const end = (): void => (chain.unsubscribe(), subscriber.complete());
      const call = http.request(method, url, {
        ...init,
        headers: httpHeaders,
        transferCache: false,
      });
      chain.add(call.subscribe({ error: end, complete: end }));
      return () => chain.add(this.#clock.later(RENEWAL_MS, () => chain.unsubscribe()));
    });
  }

  /** The queue's entries stand apart from HttpClient's, which the prefetch's own call will search. */
  #isFreshForQueue(request: PreparedRequest): Observable<boolean> {
    const cache = this.#cache;
    const user = request.options.scoped === false ? null : this.#scope.current;
    const { query } = cache.lookupFor(request, user);
    const isFresh = (entry: Entry | undefined): boolean =>
      !!entry && decide(entry, query!, Date.now()) === 'fresh';
    const inMemory = query && cache.peek(query);
    const { disk } = cache;
    if (!query || inMemory || !disk?.maySaveDownload(query)) return of(isFresh(inMemory));
    return new Observable((subscriber) => {
      const end = (entries: readonly Entry[]): void => {
        subscriber.next(isFresh(cache.adopt(entries, query)));
        subscriber.complete();
      };
      const client: DiskClient = { onSlow: () => end([]), onEntries: end };
      const read = disk.reader.read(query.key, client, 'low');
      return () => read.leave(client);
    });
  }
}
