// The core's public values. `src/public-api.ts` says why it cannot name them itself.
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
