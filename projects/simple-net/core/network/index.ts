export { HttpBackendStack, HttpClientStack, HttpStack } from './http-stack';
export { isIdempotent, retryAfterMs } from './retry-delay';
export { Dispatcher } from './scheduling/dispatcher';
export { Scheduler } from './scheduling/scheduler';
export { Connectivity } from './connectivity';
export { isResponse, toAnswer, toOutcome, type AttemptRecord, type Outcome } from './outcome';
export { UnreadableBody } from './wire/charset';
export type { Exit } from './wire/wire';
export type { WireAudit } from './wire/wire-audit';
