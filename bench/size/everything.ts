import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import {
  NetworkImage,
  RequestQueue,
  ResponseCache,
  netResource,
  provideSimpleNet,
  simpleNetInterceptor,
  withSimpleNet,
} from 'simple-net';
import { start } from './shell';

@Component({
  selector: 'app-everything',
  imports: [NetworkImage],
  template: '<img [networkImage]="url.value()" alt="" />',
})
class Everything {
  protected readonly url = netResource<string>(() => '/url');

  constructor() {
    inject(RequestQueue)
      .get('/urls', { context: withSimpleNet({}) })
      .subscribe();
    inject(ResponseCache).clear();
  }
}

start(Everything, [
  provideSimpleNet(),
  provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
]);
