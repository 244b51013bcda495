import { HttpParams } from '@angular/common/http';
import { sha256 } from './sha256';

const MUTATION = /(^|[\n}])\s*mutation\b[^{]*\{/;

/**
 * GraphQL sends reads and writes to one URL, so a rule with `query: true` matches both. An operation
 * that is sent only by its hash could be either, so it is a read only if the call itself says so.
 */
export function mayBeGraphQlMutation(body: unknown, callSaysQuery: boolean): boolean {
  // The multipart form is for uploads.
  if (body instanceof FormData) return body.has('operations');
  if (body instanceof HttpParams) body = { query: body.get('query') };
  if (typeof body === 'string') {
    try {
      body = JSON.parse(body);
    } catch {
      body = { query: body };
    }
  }
  return [body].flat().some((operation) => {
    const { query, operationName, extensions, documentId } = Object(operation) as Record<
      string,
      unknown
    >;
    if (typeof query === 'string') return MUTATION.test(query);
    return !callSaysQuery && !!(operationName ?? Object(extensions).persistedQuery ?? documentId);
  });
}

/** Tells the bodies of queries apart. Nothing for a file, a multipart form or bytes. */
export function digestQuery(body: unknown, contentType: string | undefined): string | undefined {
  if (body instanceof Blob || body instanceof FormData || body instanceof ArrayBuffer)
    return undefined;
  return sha256(JSON.stringify([contentType, body instanceof HttpParams ? `${body}` : body]));
}
