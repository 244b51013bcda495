import { HttpClient } from '@angular/common/http';
import { Component, inject, signal } from '@angular/core';

@Component({
  selector: 'app-feed',
  template: '@for (url of urls(); track url) {<img [src]="url" alt="" />}',
})
export class Feed {
  protected readonly urls = signal<string[]>([]);

  constructor() {
    inject(HttpClient)
      .get<string[]>('/api/urls')
      .subscribe((urls) => this.urls.set(urls));
  }
}
