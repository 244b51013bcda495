// Angular's builder splits by file, and only through `export *`: a named export would pull a part
// into the initial chunk. So the index of each part that is passed on whole names only public API.
export * from 'simple-net/images';
export * from 'simple-net/lists';
export * from 'simple-net/ng-module';
export * from 'simple-net/outbox';
export * from 'simple-net/resources';

export {
  CacheStore,
  HttpBackendStack,
  HttpClientStack,
  HttpStack,
  NetError,
  RequestQueue,
  ResponseCache,
  provideSimpleNet,
  simpleNetInterceptor,
  withSimpleNet,
} from 'simple-net/core';
export type {
  CacheInvalidation,
  CacheOptions,
  CacheRecord,
  InterceptorOptions,
  NetErrorKind,
  NetRequest,
  NetResponse,
  Priority,
  QueueEvent,
  QueueStats,
  RequestOptions,
  RequestRule,
  Retry,
  SimpleNetConfig,
} from 'simple-net/core';
export type { PendingWrite } from 'simple-net/optimistic';
