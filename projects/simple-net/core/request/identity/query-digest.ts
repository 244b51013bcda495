import { HttpParams } from '@angular/common/http';
import { sha256 } from './sha256';

/** No group repeats for each character, which would overflow the stack on an inline file. */
const STRINGS_AND_COMMENTS = /"""[^]*?(?<!\\)"""|"[^"\\\n]*(\\.[^"\\\n]*)*"|#.*/g;
const MUTATION = /(^|})[\s,]*(mutation|subscription)\b[^{]*\{/;
/** The fields by which clients name a persisted operation, or that go with one. */
const PERSISTED =
  /^(variables|operation_?(name|id)|(doc|document|query|sha256)_?(id|hash)|persisted_?query.*)$/i;

/**
 * GraphQL sends reads and writes to one URL, so a rule with `query: true` matches both. An operation
 * whose text cannot be seen could be either, so it is a read only if the call itself says so.
 */
export function mayBeGraphQlMutation(body: unknown, callSaysQuery: boolean, url: string): boolean {
  // Elsewhere, bytes or an `id` are what any API may be asked with.
  const isGraphQlUrl = /\/(graphql|gql)\b/i.test(url);
  if (body instanceof Blob || body instanceof ArrayBuffer) return isGraphQlUrl && !callSaysQuery;
  return operationsIn(body).some((operation) => {
    const { query, extensions } = operation;
    if (typeof query === 'string' && query.includes('{'))
      return MUTATION.test(query.replace(STRINGS_AND_COMMENTS, ' '));
    // The multipart form is for uploads.
    if (body instanceof FormData && body.has('operations')) return true;
    const fields = Object.keys(operation).concat(Object.keys(Object(extensions)));
    const isPersisted = isGraphQlUrl
      ? url.includes('?') || fields.some((name) => PERSISTED.test(name) || /^(id|hash)$/.test(name))
      : fields.some((name) => PERSISTED.test(name));
    return isPersisted && !callSaysQuery;
  });
}

/** A body's fields, or those of each operation in a batch. Text may be JSON, a form or a document. */
function operationsIn(body: unknown): Record<string, unknown>[] {
  if (body instanceof FormData) return [Object.fromEntries(body)];
  if (body instanceof HttpParams) body = `${body}`;
  if (typeof body === 'string') {
    try {
      body = JSON.parse(body);
    } catch {
      const text = body as string;
      body = /^[\w%.-]+=/.test(text)
        ? Object.fromEntries(new URLSearchParams(text))
        : { query: text };
    }
  }
  return [body].flat().map(Object);
}

/** Tells the bodies of queries apart. Nothing for a file, a multipart form or bytes. */
export function digestQuery(body: unknown, contentType: string | undefined): string | undefined {
  if (body instanceof Blob || body instanceof FormData || body instanceof ArrayBuffer)
    return undefined;
  return sha256(JSON.stringify([contentType, body instanceof HttpParams ? `${body}` : body]));
}
