import { HttpClient, type HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { Clock } from '../core/base/clock';
import { simpleNetInterceptor, type RequestRule } from '../src/public-api';
import { startApp, type App, type AppOptions } from './app';
import { serve, type Reply, type RouteOptions } from './server';

export const AUTO = { cache: { mode: 'auto' } } as const;
export const OLD_RULE = { cache: { ttl: 0, staleWhileRevalidate: 86_400_000 }, emitStale: true };
export const DOWN = { fault: 'reset' } as const;

/** Housekeeping timers that run only when the spec says so. Retries do not wait. */
function drivenClock() {
  const timers = new Set<{ at: number; action: () => void }>();
  let now = 0;
  return {
    stallTimeoutMs: Infinity,
    pause: (_delayMs: number, action: () => void) => (action(), () => undefined),
    later(delayMs: number, action: () => void) {
      const timer = { at: now + delayMs, action };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    advance(ms: number) {
      const end = now + ms;
      for (;;) {
        const [next] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        now = next?.at ?? end;
        if (!next) return;
        timers.delete(next);
        next.action();
      }
    },
  };
}

/** An app with the recommended set-up, or with another rule in its place. */
export async function startSignedIn(
  rule: Omit<RequestRule, 'match'> | null = AUTO,
  { interceptors = [] as HttpInterceptorFn[], config, ...options }: AppOptions = {},
) {
  const user = signal<string | null>('A');
  const clock = drivenClock();
  const equip = (app: App) => {
    const http = app.injector.get(HttpClient);
    return {
      ...app,
      user,
      clock,
      http,
      /** The first value, as a guard or a resolver takes it. */
      get: (url: string) => firstValueFrom(http.get<unknown>(url)),
      put: (url: string, body: unknown = {}) => firstValueFrom(http.put(url, body)),
      reload: async (changes?: AppOptions) => equip(await app.reload(changes)),
    };
  };
  return equip(
    await startApp({
      ...options,
      interceptors: [...interceptors, simpleNetInterceptor],
      providers: [{ provide: Clock, useValue: clock }, ...(options.providers ?? [])],
      config: {
        scope: user,
        rules: rule ? [{ match: '/relay/', ...rule }] : [],
        ...config,
        cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true, ...config?.cache },
      },
    }),
  );
}

export type SignedInApp = Awaited<ReturnType<typeof startSignedIn>>;

/** A resource with an ETag, which a PUT replaces. While `instead` is set, that is the reply. */
export function serveResource(
  value: unknown,
  headers: Reply['headers'] = {},
  where?: RouteOptions,
) {
  const state = {
    value,
    instead: undefined as Reply | Promise<Reply> | undefined,
    /** The status of each reply to a GET. */
    statuses: [] as number[],
  };
  const route = serve((request) => {
    if (state.instead) return state.instead;
    if (request.method === 'PUT') state.value = JSON.parse(request.text);
    if (!/GET|HEAD/.test(request.method)) return { status: 204 };
    const etag = `"${btoa(JSON.stringify(state.value))}"`;
    const status = request.headers['if-none-match'] === etag ? 304 : 200;
    state.statuses.push(status);
    return { status, headers: { etag, ...headers }, ...(status === 200 && { json: state.value }) };
  }, where);
  return Object.assign(state, route);
}

/** A real traversal of history. Resolves when the page has heard of it. */
export function goBack() {
  history.replaceState({ page: 1 }, '');
  history.pushState({ page: 2 }, '');
  history.back();
  return new Promise((resolve) => addEventListener('popstate', resolve, { once: true }));
}
