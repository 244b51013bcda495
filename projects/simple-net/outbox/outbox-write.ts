import {
  REQUEST_OPTIONS,
  TEXT,
  findProblem,
  isIdempotent,
  messageOf,
  type PreparedRequest,
  type RequestOptions,
  type Rules,
} from 'simple-net/core';
import type { WriteHead } from './storage/stored-format';

/** A write for the outbox. It is stored, so it holds no function, signal or context. */
export interface OutboxWrite extends Pick<
  RequestOptions,
  'params' | 'headers' | 'withCredentials' | 'invalidates' | 'idempotent' | 'meta' | 'refetch'
> {
  url: string;
  method: string;
  /** JSON, text, `FormData`, `HttpParams`, `URLSearchParams`, a `Blob` or bytes. */
  body?: unknown;
  /** Names a slot. This write drops the user's earlier one in that slot, and joins the end of the line. */
  replaces?: string;
  /**
   * Names the thing that this write makes, until the server has. Later writes may use `id`, a UUID of the
   * app's: they wait for this one, and go out with the server's id in its place. `field` says where the
   * answer has that, as `comment.id`. Default: `id`.
   */
  creates?: { id: string; field?: string };
}

const FIELDS =
  /^(url|method|body|params|headers|withCredentials|invalidates|idempotent|meta|refetch)$/;
const OWN_RULES: Rules = { replaces: TEXT, creates: { field: TEXT } };
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const CREDENTIALS = /(^|-)(authorization|cookie|api-?key|(auth|access|session|[cx]srf)-?token)$/;

/** Throws an error that names the cause if the write has an option that would be lost on the way. */
export function checkFields(write: OutboxWrite): void {
  const problem = findProblem(write, OWN_RULES);
  if (problem) throw new Error(problem);
  if (write.creates) {
    // Anything shorter could also be part of an unrelated write.
    if (typeof write.creates.id !== 'string' || !UUID.test(write.creates.id))
      throw new Error('creates.id must be a UUID');
    // The create may have arrived by the time that it is replaced, and its id would be lost.
    if (write.replaces !== undefined) throw new Error('a write with creates takes no replaces');
  }
  for (const [name, value] of Object.entries(write)) {
    if (value !== undefined && Object.hasOwn(REQUEST_OPTIONS, name) && !FIELDS.test(name))
      throw new Error(`the outbox does not take ${name}`);
  }
}

/** Throws an error that names the cause if the request is not safe to store and to send twice. */
export function checkRequest(request: PreparedRequest, hasKey: boolean): void {
  const { method, options, headers, isRead } = request;
  if (isRead || method === 'OPTIONS') throw new Error('method must be that of a write');
  if (!hasKey && !(options.idempotent ?? isIdempotent(request))) {
    throw new Error(
      ngDevMode
        ? 'the outbox may send a write twice. Give provideOutbox idempotencyHeaders, or say ' +
            'idempotent: true if a second time does no harm'
        : 'it is not idempotent',
    );
  }
  const secret = Object.keys(headers).find((name) => CREDENTIALS.test(name));
  if (secret) {
    throw new Error(
      ngDevMode
        ? `the header ${secret} would be stored, and may expire. Let an interceptor add it`
        : `the header ${secret} holds credentials`,
    );
  }
}

/** What is stored of a write beside its body, as it is now. Throws if `meta` cannot be stored. */
export function headOf(
  id: string,
  user: string,
  { withCredentials, invalidates, replaces, meta, refetch, creates }: OutboxWrite,
  { method, writtenUrl, url, headers }: PreparedRequest,
  key: PreparedRequest['headers'] | undefined,
): WriteHead {
  try {
    meta = structuredClone(meta);
  } catch (cause) {
    throw new Error(`meta cannot be stored: ${messageOf(cause)}`, { cause });
  }
  return {
    id,
    user,
    method,
    url: writtenUrl,
    absoluteUrl: url,
    headers: { ...headers, ...key } as Record<string, string>,
    withCredentials,
    invalidates: invalidates?.slice(),
    replaces,
    meta,
    addedAt: Date.now(),
    ...(refetch !== undefined && { refetch }),
    ...(key && { hasKey: true }),
    ...(creates && { creates: { id: creates.id, field: creates.field ?? 'id' } }),
  };
}
