import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { provideHttpCache, withCache, withHttpCacheInterceptor } from '@ngneat/cashew';
import { start } from './shell';

@Component({ selector: 'app-cashew', template: '' })
class Cashew {
  constructor() {
    inject(HttpClient).get('/urls', { context: withCache() }).subscribe();
  }
}

start(Cashew, [
  provideHttpClient(withFetch(), withInterceptors([withHttpCacheInterceptor()])),
  provideHttpCache(),
]);
