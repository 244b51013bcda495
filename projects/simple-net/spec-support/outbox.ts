import { signal } from '@angular/core';
import { Clock } from '../core/base/clock';
import { Outbox, provideOutbox, simpleNetInterceptor, type OutboxWrite } from '../src/public-api';
import { startApp, type AppOptions } from './app';
import { serve, type Reply, type Route } from './server';
import { withDatabase } from './storage';
import { until } from './waiting';

/** A dropped connection that the browser does not answer by sending the request again itself. */
export const LOST_ANSWER = { fault: 'cut', body: '1234' } as const;

export const OK: Reply = { status: 204 };

/** Gives these replies, and then `OK`. */
export const replying = (...replies: (Reply | Promise<Reply>)[]) =>
  serve((_, count) => replies[count - 1] ?? OK);
export const textsOf = ({ requests }: Route) => requests.map(({ text }) => text);
export const linesOf = ({ requests }: Route) =>
  requests.map(({ method, path, text }) => `${method} ${path} ${text}`.trim());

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
  outbox?: Parameters<typeof provideOutbox>[0];
  /** False leaves `simpleNetInterceptor` out. */
  seesWire?: boolean;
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
      ...(options.seesWire === false ? [] : [simpleNetInterceptor]),
    ],
    providers: [
      provideOutbox({ ...(hasKeys && { idempotencyHeaders }), ...options.outbox }),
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
