import {
  isPassing,
  isSuccess,
  isUnanswered,
  measureBody,
  retryAfterMs,
  type Answer,
  type NetError,
} from 'simple-net/core';
import type { RetryState, StoredError } from './storage/stored-format';

const MAX_DEFERRALS = 10;
/** Over by the third attempt, unless `retry()` or a reconnection has hurried the attempts. */
const CONFLICT_GRACE_MS = 2000;
const FIRST_DELAY_MS = 1000;
/** A poor connection often comes back with no `online` event, so the outbox has to find out. */
const MAX_UNANSWERED_DELAY_MS = 30_000;
const MAX_DELAY_MS = 300_000;
const MAX_RETRY_AFTER_MS = 3_600_000;
const MAX_ERROR_BODY_BYTES = 65_536;
/** Not even a page that only sends the browser on is shorter. */
const MIN_PAGE_BYTES = 32;

export const UNTRIED: RetryState = { attempts: 0, deferrals: 0, inDoubt: false, wait: 0 };

/** An attempt that ended with no acceptance. */
export interface WriteFailure {
  /** Missing where it was cancelled, or an interceptor swallowed its error unseen. */
  readonly error?: NetError;
  readonly answer?: Answer;
  /** The browser had no connection from its start to its end. */
  readonly wasOffline: boolean;
  /** It carried a key by which the server knows a repeat. */
  readonly hasKey: boolean;
  /** The status of the error that the interceptors passed on, which may be another request's or their own. */
  readonly raisedStatus?: number;
  readonly pausesOn: readonly number[];
}

/**
 * Whether a response that could not be read still says that the write was carried out. An HTML page
 * does not: it is what a captive portal, a sign-in redirect or a web server's fallback gives.
 */
export function isAcceptance({ kind }: NetError, answer: Answer | undefined): boolean {
  const isUnreadable = kind === 'parse' || kind === 'too-large';
  return isUnreadable && isSuccess(answer?.status) && !isPage(answer!);
}

/** Whether a DELETE has found nothing to delete, which an earlier attempt of its own may be the cause of. */
export function isDeletedAlready({ method, status }: NetError, before?: RetryState): boolean {
  return method === 'DELETE' && !!before?.inDoubt && (status === 404 || status === 410);
}

/** What becomes of a write after a failure. `random` is in [0, 1). */
export function retryStateAfter(
  failure: WriteFailure,
  before: RetryState,
  random: number,
): RetryState {
  const { error, answer, wasOffline } = failure;
  const meaning = meaningOf(failure, before);
  const attempts = before.attempts + 1;
  const deferrals = meaning === 'later' ? before.deferrals + 1 : 0;
  const inDoubt = before.inDoubt || (answer ? answer.status >= 500 : !wasOffline);
  // Any answer that puts a write off may say for how long, as a 503 does.
  const askedMs = Math.min(
    (answer && retryAfterMs({ ...answer, status: 503 })) || 0,
    MAX_RETRY_AFTER_MS,
  );
  const retryState = {
    attempts,
    deferrals,
    inDoubt,
    error: error && toStoredError(error),
    ...(answer?.status === 409 && { conflictSince: before.conflictSince ?? answer.responseTime }),
  };

  if (meaning === 'refused' || deferrals >= MAX_DEFERRALS) return { ...retryState, wait: 'failed' };
  if (meaning === 'signed-out') return { ...retryState, wait: 'paused' };
  const grownMs =
    meaning === 'later'
      ? Math.min(FIRST_DELAY_MS * 2 ** (deferrals - 1), MAX_DELAY_MS)
      : Math.min(FIRST_DELAY_MS * 2 ** (attempts - 1), MAX_UNANSWERED_DELAY_MS);
  const wait = Math.max(askedMs, Math.round(grownMs * (0.8 + 0.4 * random)));
  return { ...retryState, wait, ...(askedMs > 0 && { isRetryAfter: true }) };
}

/** The server's status decides. The interceptors' error may only keep a write in line, or end a false pause. */
function meaningOf(
  { error, answer, wasOffline, hasKey, raisedStatus, pausesOn }: WriteFailure,
  before: RetryState,
): 'unanswered' | 'later' | 'signed-out' | 'refused' {
  if (!error || isUnanswered(error)) return 'unanswered';
  const isRaisedSignedOut = pausesOn.includes(raisedStatus!);
  // An interceptor has thrown, as one does that cannot get a token just now.
  if (!answer) return isRaisedSignedOut ? 'signed-out' : wasOffline ? 'unanswered' : 'later';
  const { status, headers, redirected } = answer;
  const isRaisedLater = !isRaisedSignedOut && saysLater(raisedStatus);
  // Where the token's refresh has only failed to get through, the app knows of no sign-out to end.
  if (pausesOn.includes(status))
    return isRaisedLater || raisedStatus === 0 ? 'later' : 'signed-out';
  if (isSuccess(status) && isPage(answer)) return redirected ? 'signed-out' : 'later';
  if (status === 409 && (headers['retry-after'] || (hasKey && mayBeInProgress(before, answer))))
    return 'later';
  if (saysLater(status) || isRaisedLater) return 'later';
  return isRaisedSignedOut ? 'signed-out' : 'refused';
}

function saysLater(status = 0): boolean {
  return isPassing({ kind: status >= 500 ? 'server' : 'client', status });
}

/**
 * A 409 means a conflict, or a key that is still in progress. Even a first attempt can meet the second,
 * as browsers and proxies resend a request whose connection broke. But a conflict must not hold up the
 * line for minutes, so with no known doubt the server gets only a few seconds to finish.
 */
function mayBeInProgress(
  { inDoubt, conflictSince }: RetryState,
  { responseTime }: Answer,
): boolean {
  return inDoubt || responseTime - (conflictSince ?? responseTime) < CONFLICT_GRACE_MS;
}

/** Express and PHP label any text as HTML, even `OK`. Where fetch has dropped the text, its length tells. */
export function isPage({ headers, body }: Pick<Answer, 'headers' | 'body'>): boolean {
  if (!/html/i.test(headers['content-type'] ?? '')) return false;
  return typeof body === 'string'
    ? /<[a-z!]/i.test(body)
    : !(Number(headers['content-length']) < MIN_PAGE_BYTES);
}

function toStoredError({ kind, message, status, body }: NetError): StoredError {
  const { form, bytes } = measureBody(body);
  const fits = form !== 'instances' && bytes <= MAX_ERROR_BODY_BYTES;
  return { kind, reason: message.replace(/^.*? failed: /, ''), status, body: fits ? body : null };
}
