export { isPassing, isSuccess, isUnanswered, type Answer } from './answer';
export { copyBody, measureBody, walkBody } from './body-copy';
export { copyOptions } from './copy-options';
export { toHeaderMap, toHttpHeaders } from './header-map';
export { contextKey } from './identity/context-key';
export { sha256 } from './identity/sha256';
export { isEqual } from './is-equal';
export { NetError, TooLarge, messageOf, type NetErrorKind } from './net-error';
export type {
  BodyTypes,
  CacheOptions,
  InterceptorOptions,
  NetRequest,
  Priority,
  RequestOptions,
  RequestRule,
  ResultOf,
  Retry,
} from './net-request';
export type { NetResponse } from './net-response';
export {
  BOOLEAN,
  FUNCTION,
  POSITIVE,
  TEXT,
  findProblem,
  findUnknown,
  type Rule,
  type Rules,
} from './option-rules';
export { prepareRequest, type PreparedRequest } from './prepared-request';
export { isUrgent } from './priority';
export { UrlEncodedForm, sizeOfBody, snapshotBody } from './request-body';
export { REQUEST_OPTIONS } from './request-options';
export { matchingRules } from './request-rules';
export { maskUrl, resolveUrl, withoutQuery } from './url';
