export { HttpBackendStack, HttpClientStack, HttpStack } from './http-stack';
export { isIdempotent, retryAfterMs } from './retry-delay';
export { Dispatcher } from './scheduling/dispatcher';
export { Scheduler } from './scheduling/scheduler';
export { Connectivity } from './connectivity';
export type { WireAudit } from './wire/wire-audit';
