import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideSimpleNet, simpleNetInterceptor } from 'simple-net';
import { App } from './app';

// Only what every release knows, so that any of them can be measured.
bootstrapApplication(App, {
  providers: [
    provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
    provideSimpleNet({ scope: () => null, rules: [{ match: '/api/', cache: { ttl: 600_000 } }] }),
  ],
});
