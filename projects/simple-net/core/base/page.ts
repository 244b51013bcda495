import { InjectionToken, inject } from '@angular/core';
import { Host } from './host';

/**
 * The browser's page, for all that outlasts the app or is shared with others: storage, other tabs,
 * page events and resource timing. There is none on a server, or under `simple-net/testing`.
 */
export const PAGE = new InjectionToken<Window | null>('SimpleNetPage', {
  factory: () => (inject(Host).isBrowser ? window : null),
});
