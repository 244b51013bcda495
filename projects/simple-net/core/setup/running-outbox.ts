import { InjectionToken } from '@angular/core';

/**
 * The app's `Outbox`, if `provideOutbox` has started one. It is in the core so that the devtools can
 * ask for it without pulling the outbox's file into their chunk.
 */
export const RUNNING_OUTBOX = /* @__PURE__ */ new InjectionToken<unknown>('RunningOutbox');
