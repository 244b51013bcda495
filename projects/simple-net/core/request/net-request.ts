import type { HttpContext, HttpHeaders, HttpParams } from '@angular/common/http';
import type { NetError } from './net-error';
import type { NetResponse } from './net-response';

/** Higher goes first. `immediate` also ignores the concurrency caps. */
export type Priority = 'low' | 'normal' | 'high' | 'immediate';

/** The body that each `responseType` gives. */
export interface BodyTypes {
  json: unknown;
  text: string;
  blob: Blob;
  arraybuffer: ArrayBuffer;
}

/**
 * A request's result: the type that is named or that `parse` returns, or else its `responseType`'s.
 * `R` is asked first, so that JSON resolves to `T` even where `T` is a caller's type parameter.
 */
export type ResultOf<T, R extends keyof BodyTypes> = 'json' extends R
  ? T
  : unknown extends T
    ? BodyTypes[R]
    : T;

/**
 * When to try a failed request again: never, with a growing delay, or as a function decides. The
 * function gets the number of attempts made and returns the ms to wait, or `null` to give up.
 */
export type Retry =
  | false
  | {
      /** Attempts after the first. Default 2. */
      maxRetries?: number;
      /** Ms before the first retry, give or take a fifth. Default 300. */
      delay?: number;
      /** How much the delay grows with each retry. Default 2. */
      multiplier?: number;
      /** How much the timeout grows with each retry. Default 1. */
      timeoutMultiplier?: number;
    }
  | ((error: NetError, attempt: number) => number | null);

/** How one request uses the cache. Durations are in ms and override the response's headers. */
export interface CacheOptions {
  /**
   * `auto` is safe for a whole API: callers get the server's answer, and a stored copy only on Back,
   * with no answer, or where they can show it as `stale`. `reload` always asks the server. `network-first` does too, and falls back on any stored copy.
   * `cache-only` never asks the server. Default `default`: HTTP's rules.
   */
  mode?: 'default' | 'auto' | 'reload' | 'network-first' | 'cache-only';
  /** How long `auto` answers Back and Forward without asking the server. Default 300 000. 0: never. */
  onBack?: number;
  /** Stores what a server marks `no-store`, for one that says so to everything. Needs a configured `scope`. */
  ignoreNoStore?: boolean;
  /** How long a successful response is fresh for this request. */
  ttl?: number;
  /** How long after that it may be shown while the server is asked again. */
  staleWhileRevalidate?: number;
  /** How long after that it may stand in for a 5xx. 0 also turns the offline fallback off. */
  staleIfError?: number;
  /** Stands in for the URL, as for signed URLs. */
  key?: string;
  /** `false` keeps the response off the disk. Default `true`. */
  persist?: boolean;
}

/** Bytes moved so far. Only the XHR backend reports uploads. */
export interface Progress {
  direction: 'upload' | 'download';
  loaded: number;
  total?: number;
}

/** The options of one request. `T` is its result and `R` its `responseType`. */
export type RequestOptions<T = unknown, R extends keyof BodyTypes = keyof BodyTypes> = OptionFields<
  T,
  R
> &
  ParseIfNeeded<T, R>;

/** Only JSON can be whatever type is named or wanted. Other bodies need `parse` to become one. */
type ParseIfNeeded<T, R extends keyof BodyTypes> = R extends 'json'
  ? unknown
  : BodyTypes[R] extends ResultOf<T, R>
    ? unknown
    : { parse: unknown };

interface OptionFields<T, R extends keyof BodyTypes> {
  headers?: HttpHeaders | Record<string, string | string[]>;
  params?:
    HttpParams | Record<string, string | number | boolean | readonly (string | number | boolean)[]>;
  context?: HttpContext;
  withCredentials?: boolean;
  credentials?: RequestCredentials;
  /** Whether a server render may put the response into the page. Default: unless `scope` names a user. */
  transferCache?: boolean;
  /** Default `json`. */
  responseType?: R;
  /** Turns the body into the result, once for each caller. A throw fails the request with `parse`. */
  parse?(body: BodyTypes[R], response: NetResponse<BodyTypes[R]>): T | Promise<T>;
  /** Default `normal`. */
  priority?: Priority;
  /** Names for `cancelAll` and `invalidate`. */
  tags?: readonly string[];
  /** Tags that this write makes out of date. */
  invalidates?: readonly string[];
  /** `false`: after this write, readers with `optimistic` go on showing it and do not load again. Default `true`. */
  refetch?: boolean;
  /** Ms for a whole attempt, from when it is sent. Default: the configured one, or none. */
  timeout?: number;
  /** Ms that an attempt may go without a byte. Default: the configured one, or 30 000 with no `timeout`. */
  stallTimeout?: number;
  /** A larger response fails with `too-large`. Default: the configured one. */
  maxResponseBytes?: number;
  /** `false` never shares an exchange with an identical read. Default `true`. */
  coalesce?: boolean;
  /** `false` for a response that is the same for every user, as translations are. Default `true`. */
  scoped?: boolean;
  /** `true` for a POST that only reads: it is cached, shared and retried. Default `false`. */
  query?: boolean;
  /** Default: the configured policy. */
  retry?: Retry;
  /** Whether the request may be sent twice. Default: true for reads, PUT and DELETE. */
  idempotent?: boolean;
  /** The app's own note on a write. `optimistic` gets it, and it is never sent. */
  meta?: unknown;
  /** Aborting completes the request with no value. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** `false` neither reads nor writes the cache. */
  cache?: false | CacheOptions;
}

/** A whole request, for `RequestQueue.add` and `netResource`. */
export type NetRequest<T = unknown, R extends keyof BodyTypes = keyof BodyTypes> = RequestOptions<
  T,
  R
> & {
  url: string;
  /** Default `GET`. */
  method?: string;
  /** JSON, text, `FormData`, `HttpParams`, `URLSearchParams`, a `Blob` or bytes. */
  body?: unknown;
};

/** The options that HttpClient has no way to say itself. */
export interface InterceptorOptions extends Pick<
  RequestOptions,
  | 'priority'
  | 'tags'
  | 'invalidates'
  | 'refetch'
  | 'timeout'
  | 'stallTimeout'
  | 'maxResponseBytes'
  | 'retry'
  | 'idempotent'
  | 'coalesce'
  | 'scoped'
  | 'query'
  | 'meta'
  | 'signal'
  | 'cache'
> {
  /** Emit a stale response and then the fresh one, where one is shown while revalidating. Default `false`. */
  emitStale?: boolean;
}

/** Default options for many URLs. A call's own options win. */
export type RequestRule = {
  /** The start of an absolute URL or of its path, or a pattern for the absolute URL. */
  match: string | RegExp;
} & Omit<InterceptorOptions, 'signal' | 'meta'>;
