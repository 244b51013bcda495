import { Component, inject } from '@angular/core';
import { RequestQueue, ResponseCache, provideSimpleNet } from 'simple-net';
import { start } from './shell';

@Component({ selector: 'app-queue', template: '' })
class Queue {
  constructor() {
    inject(RequestQueue).get('/urls').subscribe();
    inject(ResponseCache).clear();
  }
}

start(Queue, [provideSimpleNet()]);
