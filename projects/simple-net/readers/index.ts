export { followRequest, type LiveSignals } from './follow-request';
export { ANYTHING, checkCall, type LiveOptions } from './live-options';
export { Load, type LoadState } from './load';
export { Read, isStored, type Original, type Reason, type Result } from './read';
export { requestKey } from './request-key';
export { withPendingWrites } from './with-pending-writes';
