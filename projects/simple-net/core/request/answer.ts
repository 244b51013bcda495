import { copyBody, type BodyForm } from './body-copy';
import { toHttpHeaders, type HeaderMap } from './header-map';
import { NetError, type NetErrorKind } from './net-error';

/** A response of any status, after the interceptors. It is shared, so callers only get copies. */
export interface Answer {
  readonly status: number;
  readonly statusText: string;
  /** The absolute URL that answered. */
  readonly url: string;
  readonly redirected: boolean;
  /** Fetch's `Response.type`. XHR has none. */
  readonly responseType?: ResponseType;
  readonly headers: HeaderMap;
  readonly body: unknown;
  /** The text of an error's body, where that came as text or bytes. */
  readonly errorText?: string;
  readonly form: BodyForm;
  readonly bytes: number;
  /** When the request was sent and when the response came, in ms since the epoch. */
  readonly requestTime: number;
  readonly responseTime: number;
  /** How long its body took to come, once a 304 has replaced those times. */
  readonly downloadMs?: number;
  /** It was asked for as nobody, but may be a user's. It is kept only as a `private` one is. */
  readonly isPersonal?: boolean;
}

/** Why a request failed. It is shared, so each caller gets a `NetError` made from it. */
export interface Failure {
  readonly kind: NetErrorKind;
  readonly reason: string;
  readonly cause?: unknown;
  readonly answer?: Answer;
}

export function isSuccess(status: number | undefined): boolean {
  return status !== undefined && status >= 200 && status < 300;
}

/** True when the server may or may not have seen the request. */
export function isUnanswered({ kind }: Pick<Failure, 'kind'>): boolean {
  return kind === 'network' || kind === 'timeout';
}

/** A failure that may well not happen again: no answer, a 408, a 429 or a 5xx. */
export function isPassing({ kind, status }: { kind: NetErrorKind; status?: number }): boolean {
  return isUnanswered({ kind }) || kind === 'server' || status === 408 || status === 429;
}

/** Whether a write may have been applied although no success came back. A gateway cannot know. */
export function isInDoubt(answer: Answer | undefined): boolean {
  return !answer || answer.status === 502 || answer.status === 504;
}

export function statusFailure(answer: Answer, cause?: unknown): Failure {
  const { status } = answer;
  const kind = status === 401 || status === 403 ? 'auth' : status >= 500 ? 'server' : 'client';
  return { kind, reason: `the server answered ${status}`, answer, cause };
}

export function toNetError(
  { kind, reason, cause, answer }: Failure,
  { url, method }: { url: string; method?: string },
  attempts: number,
): NetError {
  const response = answer && {
    status: answer.status,
    headers: toHttpHeaders(answer.headers),
    body: errorBody(answer),
  };
  return new NetError(kind, reason, { url, method, attempts, cause, ...response });
}

function errorBody({ errorText, body, form }: Answer): unknown {
  if (errorText === undefined) return copyBody(body, form);
  try {
    return JSON.parse(errorText);
  } catch {
    return errorText || null;
  }
}
