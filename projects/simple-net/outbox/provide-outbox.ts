import {
  inject,
  makeEnvironmentProviders,
  provideAppInitializer,
  provideEnvironmentInitializer,
  InjectionToken,
  type EnvironmentProviders,
} from '@angular/core';
import { RUNNING_OUTBOX, FUNCTION, findProblem, findUnknown, type Rules } from 'simple-net/core';
import { AcceptedWrites } from './accepted-writes';
import { awaitStoredWrites } from './first-load';
import { Outbox } from './outbox';
import { OUTBOX_OPTIONS, type OutboxOptions } from './outbox-options';

const ROOT_OPTIONS = /* @__PURE__ */ new InjectionToken('RootOutboxOptions', {
  factory: () => inject(OUTBOX_OPTIONS, { optional: true }),
});

/** Starts the outbox with the app, so that what an earlier visit left behind goes out. For the root providers. */
export function provideOutbox(options: OutboxOptions = {}): EnvironmentProviders {
  const rules: Rules = {
    idempotencyHeaders: FUNCTION,
    pausesOn: [areErrorStatuses, ngDevMode && 'an array of statuses from 400 to 599'],
  };
  const problem =
    findProblem(options, rules) ??
    findUnknown(options, rules).map((name) => `${name} is no option`)[0];
  if (problem) throw new Error(`provideOutbox: ${problem}`);
  return makeEnvironmentProviders([
    { provide: OUTBOX_OPTIONS, useValue: options },
    { provide: RUNNING_OUTBOX, useExisting: Outbox },
    provideAppInitializer(() => (inject(Outbox), inject(AcceptedWrites), awaitStoredWrites())),
    ngDevMode ? provideEnvironmentInitializer(assertRoot) : [],
  ]);
}

function areErrorStatuses(value: unknown): boolean {
  return (
    Array.isArray(value) &&
    value.every((status) => Number.isInteger(status) && status >= 400 && status < 600)
  );
}

function assertRoot(): void {
  if (inject(ROOT_OPTIONS) === inject(OUTBOX_OPTIONS)) return;
  throw new Error(
    "provideOutbox: an app has one outbox, so move this from the route or lazy module to the app's root providers.",
  );
}
