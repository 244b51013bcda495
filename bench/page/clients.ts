import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import type { ApplicationConfig, Injector } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  provideHttpCache,
  withCache,
  withHttpCacheInterceptor,
  withLocalStorage,
} from '@ngneat/cashew';
import { QueryClient } from '@tanstack/angular-query-experimental';
import { persistQueryClient, type PersistedClient } from '@tanstack/query-persist-client-core';
import { del, get, set } from 'idb-keyval';
import { Observable, Subject, firstValueFrom, mergeAll, tap } from 'rxjs';
import { RequestQueue } from 'simple-net';

export type ClientName =
  | 'simple-net'
  | 'HttpClient'
  | 'HttpClient with hints'
  | 'HttpClient, six at a time'
  | 'cashew'
  | 'TanStack Query';

export interface Client {
  get(url: string, priority?: 'high' | 'low'): Promise<unknown>;
  /** A cache hit, by the quickest synchronous way that the library has. */
  hit(url: string): unknown;
}

export async function startApp(providers: ApplicationConfig['providers'] = []): Promise<Injector> {
  return (await createApplication({ providers: [provideHttpClient(withFetch()), providers] }))
    .injector;
}

/** Starts Angular. The function returned starts the library, so that its start-up can be timed. */
export async function prepareClient(
  name: ClientName,
  persists = false,
): Promise<() => Promise<Client>> {
  const injector = await startApp(
    name === 'cashew'
      ? [
          provideHttpClient(withFetch(), withInterceptors([withHttpCacheInterceptor()])),
          persists ? provideHttpCache(withLocalStorage()) : provideHttpCache(),
        ]
      : [],
  );
  const http = injector.get(HttpClient);

  return async () => {
    switch (name) {
      case 'simple-net': {
        const queue = injector.get(RequestQueue);
        return fromObservables((url, priority) => queue.get(url, { priority }));
      }
      case 'HttpClient':
        return fromObservables((url) => http.get(url));
      case 'HttpClient with hints':
        return fromObservables((url, priority) => http.get(url, { priority }));
      case 'HttpClient, six at a time':
        return sixAtATime(http);
      case 'cashew':
        return fromObservables((url) =>
          http.get(url, { context: withCache(persists ? { storage: 'localStorage' } : {}) }),
        );
      case 'TanStack Query':
        return tanstack(http, persists);
    }
  };
}

function fromObservables(
  request: (url: string, priority?: 'high' | 'low') => Observable<unknown>,
): Client {
  return {
    get: (url, priority) => firstValueFrom(request(url, priority)),
    hit(url) {
      let body: unknown;
      request(url).subscribe((value) => (body = value));
      return body;
    },
  };
}

/** The least that any queue with HTTP/1.1's cap can do: it shows what the cap alone costs. */
function sixAtATime(http: HttpClient): Client {
  const waiting = new Subject<Observable<unknown>>();
  waiting.pipe(mergeAll(6)).subscribe();
  return fromObservables(
    (url) =>
      new Observable((caller) =>
        waiting.next(http.get(url, { cache: 'no-store' }).pipe(tap(caller))),
      ),
  );
}

async function tanstack(http: HttpClient, persists: boolean): Promise<Client> {
  const queryClient = new QueryClient({
    defaultOptions: { queries: { staleTime: 3600_000, gcTime: 24 * 3600_000 } },
  });
  if (persists) await persistQueryClient({ queryClient, persister: indexedDbPersister() })[1];
  return {
    get: (url) =>
      queryClient.fetchQuery({ queryKey: [url], queryFn: () => firstValueFrom(http.get(url)) }),
    hit: (url) => queryClient.getQueryData([url]),
  };
}

/** The whole cache as one IndexedDB value, saved at most twice a second. */
function indexedDbPersister(): Parameters<typeof persistQueryClient>[0]['persister'] {
  let unsaved: PersistedClient | undefined;
  const save = (): void => {
    set('queries', unsaved);
    unsaved = undefined;
  };
  return {
    persistClient(client) {
      if (!unsaved) setTimeout(save, 500);
      unsaved = client;
    },
    restoreClient: () => get('queries'),
    removeClient: () => del('queries'),
  };
}
