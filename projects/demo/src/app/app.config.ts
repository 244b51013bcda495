import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { type ApplicationConfig, inject, provideBrowserGlobalErrorListeners } from '@angular/core';
import { provideRouter, withComponentInputBinding } from '@angular/router';
import { provideOutbox, provideSimpleNet, simpleNetInterceptor } from 'simple-net';
import { Account } from './account/account';
import { authInterceptor } from './account/auth-interceptor';
import { routes } from './app.routes';
import { CACHE_BUDGET } from './cache-budget';

export const appConfig: ApplicationConfig = {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideRouter(routes, withComponentInputBinding()),
    provideHttpClient(withFetch(), withInterceptors([authInterceptor, simpleNetInterceptor])),
    provideSimpleNet(() => ({
      // With a scope, `private` responses are cached, and each account sees only its own.
      scope: inject(Account).id,
      rules: [{ match: '/api/', cache: { mode: 'auto' } }],
      cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true, ...CACHE_BUDGET },
      images: {
        defaultImage: '/photo-waiting.svg',
        errorImage: '/photo-broken.svg',
        // The waterfall's photos come as from an image CDN. The other routes scale in the browser.
        loader: ({ src, width }) =>
          width && src.startsWith('/cdn/') ? `${src}?width=${width}` : src,
      },
    })),
    provideOutbox({ idempotencyHeaders: (id) => ({ 'Idempotency-Key': `"${id}"` }) }),
  ],
};
