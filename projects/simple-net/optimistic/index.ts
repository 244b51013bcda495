export type { PendingWrite } from './pending-write';
export { PendingWrites, type Pending } from './pending-writes';
