// Angular's builder splits by file, and only if every value comes through `export *`: one named
// export here would pull all parts into the initial chunk. So these indexes name only public API.
export * from 'simple-net/core-api';
export * from 'simple-net/images';
export * from 'simple-net/lists';
export * from 'simple-net/ng-module';
export * from 'simple-net/outbox';
export * from 'simple-net/prefetch';
export * from 'simple-net/resources';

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
