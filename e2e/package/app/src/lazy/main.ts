// The core is in the root, and each other part is used only in a lazy route.
import { AsyncPipe } from '@angular/common';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { RouterLink, RouterOutlet, provideRouter, withHashLocation } from '@angular/router';
import { RequestQueue, provideSimpleNet, simpleNetInterceptor } from 'simple-net';
import { provideSimpleNetDevtools } from 'simple-net/devtools';

@Component({
  selector: 'app-feed',
  imports: [AsyncPipe, RouterLink, RouterOutlet],
  template: `
    <h1>{{ title | async }}</h1>
    <p id="sent">{{ stats().sent }}</p>
    <a routerLink="/feed">Feed</a>
    <router-outlet />
  `,
})
class Shell {
  protected readonly title = inject(HttpClient).get<string>('/api/title');
  protected readonly stats = inject(RequestQueue).stats;
}

bootstrapApplication(Shell, {
  providers: [
    provideRouter(
      [
        { path: '', children: [] },
        { path: 'feed', loadComponent: () => import('./feed').then(({ Feed }) => Feed) },
        { path: 'note', loadComponent: () => import('./note').then(({ Note }) => Note) },
      ],
      withHashLocation(),
    ),
    provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
    provideSimpleNet({ scope: () => null, rules: [{ match: '/api/', cache: { mode: 'auto' } }] }),
    provideSimpleNetDevtools(),
  ],
});
