import { HttpResponse, type HttpErrorResponse, type HttpResponseBase } from '@angular/common/http';
import { isSuccess, statusFailure, type Answer, type Failure } from '../request/answer';
import { measureBody } from '../request/body-copy';
import { toHeaderMap } from '../request/header-map';
import { messageOf } from '../request/net-error';
import type { PreparedRequest } from '../request/prepared-request';
import { resolveUrl } from '../request/url';
import {
  ADD_THE_INTERCEPTOR,
  UnreadableBody,
  declaredCharset,
  decodeLeniently,
  needsBytes,
} from './wire/charset';

/** How an attempt ended: a success, a failure, or nothing if the stack ended with neither. */
export type Outcome = Answer | Failure | undefined;

export function isFailure(outcome: Outcome): outcome is Failure {
  return !!outcome && 'kind' in outcome;
}

/** The response that came, whatever its status. */
export function answerOf(outcome: Outcome): Answer | undefined {
  return isFailure(outcome) ? outcome.answer : outcome;
}

/** What an attempt has seen on its way. It still tells what happened after an interceptor replaced the error. */
export interface AttemptRecord {
  readonly request: PreparedRequest;
  readonly requestTime: number;
  /** Where it was really sent. Set only if the library sees the wire. */
  wireUrl?: string;
  /** What the backend threw, likewise. */
  wireError?: unknown;
  head?: HttpResponseBase;
  /** It was sent with fetch, which reports the headers of every response. */
  awaitsHeaders?: boolean;
}

/** Angular 22's NG02825: a body is over the limit of a server render. */
const OVER_ANGULARS_LIMIT = -2825;

export function toAnswer(response: HttpResponseBase, body: unknown, seen: AttemptRecord): Answer {
  const { request, requestTime, wireUrl } = seen;
  const { status, statusText, responseType } = response;
  const given = withoutProxy(response.url);
  const isAsAsked = !given || [request.url, request.writtenUrl].includes(given);
  const url = (!isAsAsked && resolveUrl(given, request.url)?.href) || request.url;
  const { form, bytes } = measureBody(body);
  const answer = {
    status,
    statusText,
    url,
    // XHR does not tell. Away from the wire, a URL that only gained a prefix counts as an interceptor's work.
    redirected:
      response.redirected ??
      (!isAsAsked && (wireUrl ? url !== wireUrl : !url.endsWith(request.writtenUrl))),
    headers: toHeaderMap(response.headers),
    body,
    form,
    bytes,
    requestTime,
    responseTime: Date.now(),
  };
  return responseType ? Object.assign(answer, { responseType }) : answer;
}

/**
 * Capacitor's HTTP bridge answers from a URL of its own, which is no redirect. Its parameter `u` is the
 * real one. Early releases have none, and the URL is then taken to be the one that was asked for.
 */
function withoutProxy(url: string | null): string | null {
  const isProxy = url && /^[\w-]+:\/\/[^/]+\/_capacitor_https?_interceptor_/.test(url);
  return isProxy ? new URL(url).searchParams.get('u') : url;
}

/** Reads what the stack gave: a response, or whatever it threw. */
export function toOutcome(
  result: unknown,
  seen: AttemptRecord,
): Answer | Failure | Promise<Failure> {
  const { head } = seen;
  const fail = (kind: Failure['kind'], reason: string, answer?: Answer): Failure => ({
    kind,
    reason,
    answer,
    cause: result,
  });
  const response = [result, seen.wireError, !head?.ok && head].find(isResponse);
  const error: unknown = (response as HttpErrorResponse | undefined)?.error ?? null;

  if (
    response
      ? isNoAnswer(response)
      : (result as HttpErrorResponse)?.status === 0 || (seen.awaitsHeaders && !head)
  ) {
    const { name, code } = Object(error) as { name?: string; code?: number };
    if (name === 'TimeoutError') return fail('timeout', 'no answer in time');
    if (code === OVER_ANGULARS_LIMIT) return fail('too-large', "over Angular's limit");
    // The server has answered, but `no-cors` or a `manual` redirect hides how.
    if (head?.status === 0) return fail('invalid', 'the response is opaque');
    return fail(
      'network',
      ngDevMode ? 'no connection, a broken one, or a CORS refusal' : 'no connection',
    );
  }
  if (!response)
    return fail('invalid', `the HttpStack or an interceptor threw: ${messageOf(result)}`);

  const body = result instanceof HttpResponse ? result.body : error;
  if (!isSuccess(response.status))
    return withErrorText(toAnswer(response, body, seen), (answer) => statusFailure(answer, result));
  if (result instanceof HttpResponse) return toAnswer(response, body, seen);

  // XHR keeps the text that it could not parse; fetch keeps only the SyntaxError.
  const text = (error as { text?: string } | null)?.text;
  const answer = toAnswer(response, text ?? null, seen);
  if (error instanceof UnreadableBody) return fail('parse', error.message, answer);
  const reason = ngDevMode
    ? describeBadJson(answer, text, error)
    : `the body (${answer.headers['content-type']}) is not valid JSON`;
  return fail('parse', reason, answer);
}

/** By its shape: an interceptor may throw a look-alike. */
export function isResponse(value: unknown): value is HttpResponseBase {
  const { status, headers } = Object(value) as Partial<HttpResponseBase>;
  return typeof status === 'number' && typeof headers?.getAll === 'function';
}

/** Angular's service worker turns a failed fetch into a 504 with no headers. */
function isNoAnswer({ status, headers }: HttpResponseBase): boolean {
  return (
    !status ||
    (status === 504 && !headers.keys().length && !!globalThis.navigator?.serviceWorker?.controller)
  );
}

function withErrorText(
  answer: Answer,
  finish: (answer: Answer) => Failure,
): Failure | Promise<Failure> {
  const { body, headers } = answer;
  const from = (content: string | ArrayBuffer): Failure =>
    finish({
      ...answer,
      errorText:
        typeof content === 'string' ? content : decodeLeniently(content, headers['content-type']),
    });
  if (body instanceof Blob) return body.arrayBuffer().then(from, () => finish(answer));
  return typeof body === 'string' || body instanceof ArrayBuffer ? from(body) : finish(answer);
}

/** Says what came without quoting it: a page may hold tokens. */
function describeBadJson({ headers }: Answer, text: string | undefined, error: unknown): string {
  const type = headers['content-type'] ?? 'no Content-Type';
  const clue = text?.trimStart().slice(0, 2) ?? messageOf(error);
  if (/html/i.test(type) || /^<|'<'/.test(clue))
    return `expected JSON but got an HTML page (${type})`;
  const charset = declaredCharset(type);
  if (charset !== 'utf-8' && text === undefined) return needsBytes(charset);
  const message = messageOf((error as { error?: unknown } | null)?.error ?? error);
  const place = /line \d+ column \d+/.exec(message)?.[0];
  // Firefox gives the place of the fault, and not the character.
  const mayBeWide = /\ufffd|\0|line 1 column [12] /.test(clue);
  const detail = mayBeWide
    ? `; it may be in UTF-16 or UTF-32${text === undefined ? ADD_THE_INTERCEPTOR : ''}`
    : place
      ? ` at ${place}`
      : '';
  return `the body (${type}) is not valid JSON${detail}`;
}
