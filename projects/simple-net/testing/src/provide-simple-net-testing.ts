import { provideHttpClientTesting } from '@angular/common/http/testing';
import { makeEnvironmentProviders, type EnvironmentProviders } from '@angular/core';
import { ɵTEST_MODE } from 'simple-net';

/**
 * Sets simple-net up for a spec, together with `HttpTestingController`. Requests and retries are
 * sent synchronously and do not time out unless told to; the cache is in memory and ends with the
 * spec. It goes after `provideHttpClient` and `provideSimpleNet`, if the spec has them.
 */
export function provideSimpleNetTesting(): EnvironmentProviders {
  return makeEnvironmentProviders([
    provideHttpClientTesting(),
    { provide: ɵTEST_MODE, useValue: true },
  ]);
}
