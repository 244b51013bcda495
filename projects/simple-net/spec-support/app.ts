import {
  provideHttpClient,
  withFetch,
  withInterceptors,
  type HttpInterceptorFn,
} from '@angular/common/http';
import {
  ErrorHandler,
  type ApplicationRef,
  type EnvironmentInjector,
  type EnvironmentProviders,
  type Provider,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { lastValueFrom, type Observable } from 'rxjs';
import { writeNote } from '../core/base/local-notes';
import { IndexedDbStore } from '../core/cache/disk/indexed-db-store';
import { HttpCache } from '../core/cache/http-cache';
import { CLEARS_ON_SIGN_OUT } from '../core/queue/users';
import {
  NetError,
  RequestQueue,
  ResponseCache,
  provideSimpleNet,
  type NetRequest,
  type NetResponse,
  type QueueEvent,
  type SimpleNetConfig,
} from '../src/public-api';
import { retire, storageIdle } from './leftover-storage';

export const BACKENDS = ['fetch', 'xhr'] as const;

export interface AppOptions {
  backend?: (typeof BACKENDS)[number];
  config?: SimpleNetConfig;
  interceptors?: HttpInterceptorFn[];
  providers?: (Provider | EnvironmentProviders)[];
  /** For storage that hangs. Otherwise the app is handed over with its database open. */
  skipWarmUp?: boolean;
}

export interface App {
  ref: ApplicationRef;
  injector: EnvironmentInjector;
  queue: RequestQueue;
  cache: ResponseCache;
  name: string;
  events: QueueEvent[];
  /** What reached the app's `ErrorHandler`. */
  errors: unknown[];
  /** The last response to a request. */
  read(url: string, rest?: Omit<NetRequest, 'url'>): Promise<NetResponse>;
  /** Resolves when the store has been given all that waits for it. */
  saved(): Promise<void>;
  close(): void;
  /** Starts a second app on the same database. */
  openTab(changes?: AppOptions): Promise<App>;
  /** Saves, closes, and starts again on the same database. */
  reload(changes?: AppOptions): Promise<App>;
}

const running = new Set<() => void>();
const stores: IndexedDbStore[] = [];

export const uniqueCacheName = () => `spec-${crypto.randomUUID()}`;

/** Starts an app with a database of its own and retry delays of a few ms. It ends with the spec. */
export async function startApp(options: AppOptions = {}): Promise<App> {
  const { backend = 'fetch', interceptors = [], providers = [] } = options;
  const name = options.config?.cache?.name ?? uniqueCacheName();
  const config = {
    retry: { delay: 2 },
    scope: () => null,
    ...options.config,
    cache: { ...options.config?.cache, name },
  };
  const errors: unknown[] = [];
  const ref = await createApplication({
    providers: [
      provideHttpClient(
        withInterceptors(interceptors),
        ...(backend === 'fetch' ? [withFetch()] : []),
      ),
      provideSimpleNet(config),
      { provide: ErrorHandler, useValue: { handleError: (error) => errors.push(error) } },
      ...providers,
    ],
  });
  const { injector } = ref;
  const queue = injector.get(RequestQueue);
  const writer = injector.get(HttpCache).disk?.writer;
  const events: QueueEvent[] = [];
  queue.events.subscribe((event) => events.push(event));

  const close = () => running.delete(close) && ref.destroy();
  running.add(close);
  stores.push(injector.get(IndexedDbStore));
  const saved = async () => writer?.flush();
  const openTab = (changes: AppOptions = {}) =>
    startApp({
      ...options,
      ...changes,
      config: {
        ...config,
        ...changes.config,
        cache: { ...config.cache, ...changes.config?.cache },
      },
    });
  // On a slow machine, opening the database could turn the first hit into a miss.
  if (!options.skipWarmUp) await saved();

  return {
    ref,
    injector,
    queue,
    cache: injector.get(ResponseCache),
    name,
    events,
    errors,
    close,
    saved,
    openTab,
    read: (url: string, rest: Omit<NetRequest, 'url'> = {}) =>
      lastValueFrom(queue.add({ url, ...rest })),
    async reload(changes?: AppOptions) {
      await saved();
      close();
      return openTab(changes);
    },
  };
}

/** The `NetError` that a request ends in. Anything else fails the spec. */
export async function failure(request: Observable<unknown> | Promise<unknown>): Promise<NetError> {
  const ended = 'subscribe' in request ? lastValueFrom(request) : request;
  const result = await ended.catch((error) => error);
  if (result instanceof NetError) return result;
  throw new Error(
    `Expected a NetError, got ${result instanceof Error ? result : JSON.stringify(result)}`,
  );
}

/** Moves `Date.now()` for the rest of the spec. */
export function controlClock() {
  const realNow = Date.now.bind(Date);
  let offsetMs = 0;
  spyOn(Date, 'now').and.callFake(() => realNow() + offsetMs);
  return { advance: (ms: number) => void (offsetMs += ms) };
}

afterEach(async () => {
  if (!stores.length) return;
  stores.splice(0).forEach(retire);
  running.forEach((close) => close());
  await storageIdle();
});
afterEach(() => writeNote(CLEARS_ON_SIGN_OUT, null));
