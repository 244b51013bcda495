import {
  provideHttpClient,
  withFetch,
  withInterceptors,
  type HttpInterceptorFn,
} from '@angular/common/http';
import {
  InjectionToken,
  REQUEST,
  inject,
  provideAppInitializer,
  provideZoneChangeDetection,
} from '@angular/core';
import { provideClientHydration, withHttpTransferCacheOptions } from '@angular/platform-browser';
import { firstValueFrom } from 'rxjs';
import { RequestQueue, provideSimpleNet, simpleNetInterceptor } from 'simple-net';

const isBrowser = typeof window === 'object';

const COOKIES = new InjectionToken('cookies', {
  factory: () => {
    const cookies = isBrowser ? document.cookie : inject(REQUEST)?.headers.get('cookie');
    return new URLSearchParams(cookies?.replaceAll('; ', '&'));
  },
});

const authorize: HttpInterceptorFn = (request, next) => {
  const token = inject(COOKIES).get('token');
  const isNeeded = token && request.url.startsWith('/api/me');
  return next(isNeeded ? request.clone({ setHeaders: { Authorization: token } }) : request);
};

export const providers = [
  'Zone' in globalThis ? provideZoneChangeDetection() : [],
  provideClientHydration(withHttpTransferCacheOptions({ includeHeaders: ['X-Total'] })),
  provideHttpClient(withFetch(), withInterceptors([authorize, simpleNetInterceptor])),
  provideSimpleNet(() => {
    const user = inject(COOKIES).get('user');
    // With one slot, most requests are still queued when the first render ends.
    return { scope: () => user, concurrency: { total: 1 }, retry: { delay: 20 } };
  }),
  // The build starts the app once with no server behind it.
  provideAppInitializer(() =>
    isBrowser || inject(REQUEST)
      ? firstValueFrom(inject(RequestQueue).get('/api/settings'))
      : undefined,
  ),
];
