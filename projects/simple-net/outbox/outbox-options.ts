import { InjectionToken } from '@angular/core';

export interface OutboxOptions {
  /**
   * The headers by which the server knows a write that it has seen before. They go with each attempt,
   * and let the outbox take POST and PATCH. Default: none.
   */
  idempotencyHeaders?: (id: string) => Record<string, string>;
}

/** Only an app that calls `provideOutbox` has them. */
export const OUTBOX_OPTIONS = /* @__PURE__ */ new InjectionToken<OutboxOptions>('OutboxOptions');
