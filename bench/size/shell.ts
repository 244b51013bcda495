import { HttpClient, provideHttpClient, withFetch } from '@angular/common/http';
import { Component, inject, signal, type ApplicationConfig, type Type } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';

/** What every measured app has: a list that HttpClient loads into a signal. */
@Component({
  selector: 'app-plain',
  template: '@for (url of urls(); track url) {<img [src]="url" alt="" (load)="urls.set([])" />}',
})
export class Plain {
  protected readonly urls = signal<string[]>([]);

  constructor() {
    inject(HttpClient)
      .get<string[]>('/urls')
      .subscribe((urls) => this.urls.set(urls));
  }
}

export function start(extra?: Type<unknown>, providers: ApplicationConfig['providers'] = []): void {
  for (const component of extra ? [Plain, extra] : [Plain]) {
    bootstrapApplication(component, { providers: [provideHttpClient(withFetch()), providers] });
  }
}
