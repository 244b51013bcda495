import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { type ApplicationConfig, inject, provideBrowserGlobalErrorListeners } from '@angular/core';
import { provideRouter } from '@angular/router';
import { provideSimpleNet } from 'simple-net';
import { Account } from './account/account';
import { authInterceptor } from './account/auth-interceptor';
import { routes } from './app.routes';
import { CACHE_BUDGET } from './cache-budget';

export const appConfig: ApplicationConfig = {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideRouter(routes),
    provideHttpClient(withFetch(), withInterceptors([authInterceptor])),
    provideSimpleNet(() => ({
      // With a scope, `private` responses are cached, and each account sees only its own.
      scope: inject(Account).id,
      cache: CACHE_BUDGET,
      images: { defaultImage: '/photo-waiting.svg', errorImage: '/photo-broken.svg' },
    })),
  ],
};
