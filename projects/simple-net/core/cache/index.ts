export { diskKeyOf, labelsOf, resourceKey, staysLocal, type CacheQuery } from './cache-query';
export type { CacheRecord } from './disk/cache-record';
export { CacheStore } from './disk/cache-store';
export { Database, type LedgerLine } from './disk/database';
export { within } from './disk/deadline';
export { STORAGE_PATIENCE_MS, type DiskClient } from './disk/disk-reader';
export { commit, openDatabase, resultOf } from './disk/idb-promises';
export { IndexedDbStore } from './disk/indexed-db-store';
export type { Entry } from './entry';
export { HttpCache } from './http-cache';
export { directivesOf } from './http/cache-control';
export {
  decide,
  freshnessOf,
  isAutoCopy,
  mayStandIn,
  type Freshness,
  type Stored,
} from './http/freshness';
export {
  MAX_AUTO_BYTES,
  keepingOf,
  reportsErrors,
  saysNoStore,
  saysPersonal,
} from './http/storability';
export {
  isEverything,
  selects,
  type CacheInvalidation,
  type Invalidation,
} from './invalidation/invalidation';
