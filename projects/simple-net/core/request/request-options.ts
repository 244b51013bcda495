import {
  AMOUNT,
  BOOLEAN,
  FUNCTION,
  POSITIVE,
  RETRY,
  TEXT,
  TEXTS,
  isText,
  oneOf,
  type Rules,
} from './option-rules';
import { PRIORITIES } from './priority';

/** A method or a header name (RFC 9110 §5.6.2). */
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** The options that say how a request is handled. `withSimpleNet` and the app's `rules` give these. */
export const HANDLING_OPTIONS: Rules = {
  priority: /* @__PURE__ */ oneOf(...PRIORITIES),
  tags: TEXTS,
  invalidates: TEXTS,
  refetch: BOOLEAN,
  timeout: POSITIVE,
  stallTimeout: POSITIVE,
  maxResponseBytes: POSITIVE,
  retry: RETRY,
  idempotent: BOOLEAN,
  coalesce: BOOLEAN,
  scoped: BOOLEAN,
  query: BOOLEAN,
  emitStale: BOOLEAN,
  cache: [
    (value) => value === false,
    ngDevMode && 'false or an object',
    {
      mode: /* @__PURE__ */ oneOf('default', 'auto', 'reload', 'network-first', 'cache-only'),
      onBack: AMOUNT,
      ignoreNoStore: BOOLEAN,
      ttl: AMOUNT,
      staleWhileRevalidate: AMOUNT,
      staleIfError: AMOUNT,
      key: [(value) => isText(value) && value !== '', ngDevMode && 'a non-empty string'],
      persist: BOOLEAN,
    },
  ],
};

/** The options that say what is sent and how its body is read. `HttpClient` has its own for these. */
export const MESSAGE_OPTIONS: Rules = {
  url: TEXT,
  method: [(value) => isText(value) && TOKEN.test(value), ngDevMode && 'an HTTP method'],
  body: [() => true, null],
  headers: {},
  params: {},
  context: {},
  withCredentials: BOOLEAN,
  credentials: /* @__PURE__ */ oneOf('omit', 'same-origin', 'include'),
  transferCache: [() => true, null],
  responseType: /* @__PURE__ */ oneOf('json', 'text', 'blob', 'arraybuffer'),
  parse: FUNCTION,
  onProgress: FUNCTION,
};

export const REQUEST_OPTIONS: Rules = /* @__PURE__ */ Object.assign(
  {
    signal: [(value) => value instanceof AbortSignal, ngDevMode && 'an AbortSignal'],
    meta: [() => true, null],
  } as Rules,
  MESSAGE_OPTIONS,
  HANDLING_OPTIONS,
);
