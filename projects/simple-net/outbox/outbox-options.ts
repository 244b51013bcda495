import { InjectionToken } from '@angular/core';

export interface OutboxOptions {
  /**
   * The headers by which the server knows a write that it has seen before. They are stored with the write,
   * go with each attempt, and let the outbox take POST and PATCH. Default: none.
   */
  idempotencyHeaders?: (id: string) => Record<string, string>;
  /** The statuses that mean "signed out". They pause the line until `resume`. Default: `[401]`. */
  pausesOn?: readonly number[];
}

/** Only an app that calls `provideOutbox` has them. */
export const OUTBOX_OPTIONS = /* @__PURE__ */ new InjectionToken<OutboxOptions>('OutboxOptions');
