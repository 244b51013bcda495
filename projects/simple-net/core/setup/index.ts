export { provideSimpleNet } from './provide-simple-net';
export { RUNNING_OUTBOX } from './running-outbox';
