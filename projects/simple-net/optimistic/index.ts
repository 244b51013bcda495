export type { PendingWrite } from './pending-write';
export { MAX_WITHOUT_REFETCH, PendingWrites, type Pending } from './pending-writes';
