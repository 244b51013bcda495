// What the package's other parts may use of the core. Apps get only what `src/public-api.ts` names.
export * from './base';
export * from './cache';
export * from './interceptor';
export * from './network';
export * from './queue';
export * from './request';
export * from './setup';
