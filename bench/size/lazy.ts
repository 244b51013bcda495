import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { provideSimpleNet, simpleNetInterceptor } from 'simple-net';
import { startRouted } from './routed-shell';

startRouted(
  () => import('./lazy-feed').then(({ Feed }) => Feed),
  [
    provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
    provideSimpleNet(() => ({
      scope: () => localStorage.getItem('user'),
      rules: [{ match: '/api/', cache: { mode: 'auto' } }],
      cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true },
    })),
  ],
);
