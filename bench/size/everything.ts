import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import {
  NetListEnd,
  NetPrefetch,
  NetworkImage,
  Outbox,
  RequestQueue,
  ResponseCache,
  netList,
  netResource,
  provideOutbox,
  provideSimpleNet,
  simpleNetInterceptor,
  withSimpleNet,
} from 'simple-net';
import { start } from './shell';

@Component({
  selector: 'app-everything',
  imports: [NetListEnd, NetPrefetch, NetworkImage],
  template: `
    <a href="/page" netPrefetch="/url"><img [networkImage]="url.value()" alt="Open" /></a>
    <div [netListEnd]="list"></div>
  `,
})
class Everything {
  protected readonly url = netResource<string>(() => '/url');
  protected readonly list = netList<string>(() => '/urls', { id: (url) => url });

  constructor() {
    inject(RequestQueue)
      .get('/urls', { context: withSimpleNet({}) })
      .subscribe();
    inject(ResponseCache).clear();
    inject(Outbox).add({ method: 'PUT', url: '/url' });
  }
}

start(Everything, [
  provideSimpleNet(),
  provideOutbox(),
  provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
]);
