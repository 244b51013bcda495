import { APP_BASE_HREF } from '@angular/common';
import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, inject, type ApplicationRef } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { bootstrapApplication } from '@angular/platform-browser';
import { RouterOutlet, provideRouter, withInMemoryScrolling } from '@angular/router';
import { catchError, of } from 'rxjs';
import { provideSimpleNet, simpleNetInterceptor, type SimpleNetConfig } from 'simple-net';
import { Api, VARIANT, apiInterceptor, type Variant } from './api';
import { Link } from './link';
import { AuthorPage, EditPage, FeedPage, PostPage } from './pages';

const scope = (): string => 'ann';

const CONFIGS: Record<Variant['setUp'], SimpleNetConfig | undefined> = {
  plain: undefined,
  default: { scope },
  recommended: {
    scope,
    rules: [{ match: '/api/', cache: { mode: 'auto' } }],
    cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true },
  },
};

@Component({
  selector: 'app-visit',
  imports: [Link, RouterOutlet],
  template: `
    <app-link label="Home" to="/" [reads]="['/api/posts', '/api/tags']" />
    {{ user()?.name }}
    <router-outlet />
  `,
})
class App {
  protected readonly user = toSignal(
    inject(Api)
      .user()
      .pipe(catchError(() => of(undefined))),
  );
}

/** Starts the app at the page's address, which is under `/visit/`. */
export function startApp(variant: Variant): Promise<ApplicationRef> {
  const config = CONFIGS[variant.setUp];
  document.body.append(document.createElement('app-visit'));
  return bootstrapApplication(App, {
    providers: [
      { provide: VARIANT, useValue: variant },
      { provide: APP_BASE_HREF, useValue: '/visit' },
      provideRouter(
        [
          { path: '', component: FeedPage },
          { path: 'posts/:id', component: PostPage },
          { path: 'edit/:id', component: EditPage },
          { path: 'authors/:id', component: AuthorPage },
        ],
        withInMemoryScrolling({ scrollPositionRestoration: 'top' }),
      ),
      provideHttpClient(
        withFetch(),
        withInterceptors(config ? [apiInterceptor, simpleNetInterceptor] : [apiInterceptor]),
      ),
      config ? provideSimpleNet(config) : [],
    ],
  });
}
