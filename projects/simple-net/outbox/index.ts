export type { OutboxWrite } from './outbox-write';
export { Outbox } from './outbox';
export { provideOutbox } from './provide-outbox';
export { OutboxStore as ɵOutboxStore } from './storage/outbox-store';
export type { Change as ɵOutboxChange } from './storage/stored-format';
