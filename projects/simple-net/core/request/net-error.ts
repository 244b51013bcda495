import type { HttpHeaders } from '@angular/common/http';
import { maskUrl } from './url';

/**
 * - `network`: no connection, or it broke. `timeout`: it fell silent, or ran out of time.
 * - `auth`: 401 or 403. `server`: 5xx. `client`: any other status that is no success.
 * - `parse`: the body is not what was asked for. `too-large`: it is over a limit.
 * - `cache-miss`: `cache-only` found nothing. `invalid`: the request or the app's own code is at fault.
 */
export type NetErrorKind =
  | 'network'
  | 'timeout'
  | 'auth'
  | 'client'
  | 'server'
  | 'parse'
  | 'cache-miss'
  | 'too-large'
  | 'invalid';

/** Why a request failed. The message names the request and the cause, and holds no credentials. */
export class NetError extends Error {
  override readonly name = 'NetError';
  readonly url: string;
  readonly method: string;
  /** How many times the request was sent. */
  readonly attempts: number;
  /** `status`, `headers` and `body` are set where there was a response. */
  readonly status?: number;
  readonly headers?: HttpHeaders;
  /** Parsed when it is JSON, whatever the request's `responseType`. */
  readonly body?: unknown;

  constructor(
    readonly kind: NetErrorKind,
    reason: string,
    details: {
      url: string;
      method?: string;
      attempts?: number;
      status?: number;
      headers?: HttpHeaders;
      body?: unknown;
      cause?: unknown;
    },
  ) {
    const { url, method = 'GET', cause } = details;
    // The reason may quote an error of the app's, and HttpClient's messages hold the whole URL.
    const masked = reason.replace(/\?[^\s=?]+=\S+/g, maskUrl);
    super(`${method} ${maskUrl(url)} failed: ${masked}`, { cause });
    this.url = url;
    this.method = method;
    this.attempts = details.attempts ?? 0;
    this.status = details.status;
    this.headers = details.headers;
    this.body = details.body;
  }
}

/** The message of whatever was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error
    ? thrown.message
    : typeof thrown === 'string'
      ? thrown
      : 'no message';
}

/** Thrown by a `parse` of the library's own to fail with `too-large`. */
export class TooLarge extends Error {}
