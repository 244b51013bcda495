export {
  Fetcher,
  isStored,
  type FetcherOwner,
  type ParsedResponse,
  type Phase,
  type RawResponse,
  type Reason,
} from './fetcher';
export { followRequest, type LiveSignals } from './follow-request';
export { ANYTHING, checkCall, type LiveOptions } from './live-options';
export { Load, type LoadState } from './load';
export { requestKey } from './request-key';
export { withPendingWrites } from './with-pending-writes';
