import { firstValueFrom, lastValueFrom } from 'rxjs';
import { HttpCache } from '../core/cache/http-cache';
import type { NetRequest } from '../src/public-api';
import type { App } from './app';
import { serve, type Reply, type RouteOptions } from './server';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

export const control = (value: string) => ({ 'cache-control': value });

/** Answers 1, 2, 3 and so on. While `instead` is set, that is the reply. */
export function serveCounter(headers: Reply['headers'] = {}, options?: RouteOptions) {
  const state: { instead?: Reply } = {};
  return Object.assign(
    state,
    serve((_, count) => state.instead ?? { json: count, headers }, options),
  );
}

/** A response in short, such as `1 from memory` or `1 from disk, stale`. */
export async function summary(app: App, url: string, rest?: Omit<NetRequest, 'url'>) {
  const { body, source, stale } = await app.read(url, rest);
  return `${body} from ${source}${stale ? ', stale' : ''}`;
}

export const put = (app: App, url: string, rest?: Omit<NetRequest, 'url'>) =>
  lastValueFrom(app.queue.put(url, {}, rest));

/** Resolves when the next invalidation has reached an app. */
export const nextInvalidation = (app: App) =>
  firstValueFrom(app.injector.get(HttpCache).invalidations);
