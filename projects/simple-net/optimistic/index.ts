export type { PendingWrite } from './pending-write';
export { MAX_WITHOUT_REFETCH, PendingWrites, isBeingCreated, type Pending } from './pending-writes';
