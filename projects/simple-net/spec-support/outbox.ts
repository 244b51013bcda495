import { signal } from '@angular/core';
import { Clock } from '../core/base/clock';
import { Outbox, provideOutbox, simpleNetInterceptor, type OutboxWrite } from '../src/public-api';
import { startApp, type AppOptions } from './app';
import { withDatabase } from './storage';
import { until } from './waiting';

/** A dropped connection that the browser does not answer by sending the request again itself. */
export const LOST_ANSWER = { fault: 'cut', body: '1234' } as const;

export const keyOf = (request: { headers: Record<string, string | undefined> }) =>
  request.headers['idempotency-key'];

/** A clock whose housekeeping timers run only when the spec says so. */
function manualClock() {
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
    /** How long it is until each timer. */
    waits: () => [...timers].map(({ at }) => at - now),
    advance(ms: number) {
      now += ms;
      for (const timer of [...timers]) if (timer.at <= now && timers.delete(timer)) timer.action();
    },
  };
}

export interface TabOptions extends AppOptions {
  /** Shares the databases of that tab. */
  beside?: { name: string };
  user?: string | null;
  hasKeys?: boolean;
}

export type Tab = Awaited<ReturnType<typeof openTab>>;

/** An app with an outbox and a user, whose name an interceptor sends as the `Authorization`. */
export async function openTab(options: TabOptions = {}) {
  const { beside, hasKeys = true, interceptors = [], providers = [], config } = options;
  const user = signal(options.user === undefined ? 'ann' : options.user);
  const clock = manualClock();
  const idempotencyHeaders = (id: string) => ({ 'Idempotency-Key': `"${id}"` });
  const app = await startApp({
    ...options,
    config: { scope: user, ...config, cache: { ...config?.cache, name: beside?.name } },
    interceptors: [
      ...interceptors,
      (request, next) => next(request.clone({ setHeaders: { Authorization: user() ?? 'none' } })),
      simpleNetInterceptor,
    ],
    providers: [
      provideOutbox(hasKeys ? { idempotencyHeaders } : {}),
      { provide: Clock, useValue: clock },
      ...providers,
    ],
  });
  const outbox = app.injector.get(Outbox);
  const states = () => outbox.writes().map(({ state }) => state);
  return {
    ...app,
    outbox,
    user,
    clock,
    states,
    post: (url: string, body?: unknown, rest?: Partial<OutboxWrite>) =>
      outbox.add({ url, method: 'POST', body, ...rest }),
    drained: () => until(() => !outbox.writes().length),
    /** Waits until the first write has been tried so many times, and is not being sent. */
    tried: (attempts = 1) =>
      until(() => outbox.writes()[0]?.error?.attempts === attempts && states()[0] !== 'sending'),
    /** Resolves after the transactions that the tab has asked for so far. */
    caughtUp: () => outbox.discard('nothing'),
    stored: (table = 'writes') =>
      withDatabase(`${app.name}:outbox`, (database) => database.getAll(table)),
  };
}
