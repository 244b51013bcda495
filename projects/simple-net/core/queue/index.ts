export { CallEvents, type CallTrace, type CallView } from './calls/call-events';
export { CallRegistry } from './calls/call-registry';
export { toResponse } from './calls/recipient';
export {
  asksServer,
  type CallHandle,
  type Entrance,
  type Receiver,
  type Transport,
} from './entrance';
export { warnOnce } from './mistakes';
export { Pipeline } from './pipeline';
export { HAND_OVER, Prefetching, TAKE_OR_SEND, type PrefetchFate } from './prefetching';
export { RequestQueue } from './request-queue';
export { ResponseCache } from './response-cache';
export { invalidationAfter } from './writes/write-invalidation';
export { Writes } from './writes/writes';
export type { AttemptPlan } from '../network/attempt';
