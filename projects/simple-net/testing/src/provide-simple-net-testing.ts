import { provideHttpClientTesting } from '@angular/common/http/testing';
import { makeEnvironmentProviders, type EnvironmentProviders } from '@angular/core';
import { ɵOutboxStore } from 'simple-net';
import { Clock, Dispatcher, PAGE, Stability } from 'simple-net/core';
import { IMAGE_PROVIDERS } from './image-providers';
import { MemoryOutboxStore } from './memory-outbox-store';

const nothing = (): void => undefined;

const NO_WAITS: Pick<Clock, keyof Clock> = {
  stallTimeoutMs: Infinity,
  pause: (_delayMs, action) => (action(), nothing),
  later: () => nothing,
};
const AT_ONCE: Dispatcher = { submit: (slot) => slot.rush() };
const ALWAYS_STABLE: Pick<Stability, 'hold'> = { hold: () => nothing };

/**
 * Sets simple-net up for a spec, together with `HttpTestingController`. Requests and retries are
 * sent synchronously and do not time out unless told to; the cache is in memory and ends with the
 * spec. It goes after `provideHttpClient` and `provideSimpleNet`, if the spec has them.
 */
export function provideSimpleNetTesting(): EnvironmentProviders {
  return makeEnvironmentProviders([
    provideHttpClientTesting(),
    { provide: Clock, useValue: NO_WAITS },
    { provide: Dispatcher, useValue: AT_ONCE },
    { provide: Stability, useValue: ALWAYS_STABLE },
    { provide: ɵOutboxStore, useClass: MemoryOutboxStore },
    { provide: PAGE, useValue: null },
    IMAGE_PROVIDERS,
  ]);
}
