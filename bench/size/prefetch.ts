import { Component, inject } from '@angular/core';
import { NetPrefetch, RequestQueue, ResponseCache, provideSimpleNet } from 'simple-net';
import { start } from './shell';

@Component({
  selector: 'app-prefetch',
  imports: [NetPrefetch],
  template: '<a href="/page" netPrefetch="/url">Open</a>',
})
class Prefetch {
  constructor() {
    inject(RequestQueue).get('/urls').subscribe();
    inject(ResponseCache).clear();
  }
}

start(Prefetch, [provideSimpleNet()]);
