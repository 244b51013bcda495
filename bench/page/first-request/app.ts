import { HttpClient } from '@angular/common/http';
import { Component, inject, signal } from '@angular/core';

const query = new URLSearchParams(location.search);

/** Asks for `?path` as it is created. Its first render then takes `?renderMs`. */
@Component({ selector: 'app-root', template: '{{ render() }}{{ answer() }}' })
export class App {
  protected readonly answer = signal('');
  private renderMs = +query.get('renderMs')!;

  constructor() {
    inject(HttpClient)
      .get<string>(query.get('path')!)
      .subscribe((answer) => this.answer.set(answer));
  }

  protected render(): void {
    const end = performance.now() + this.renderMs;
    this.renderMs = 0;
    while (performance.now() < end);
  }
}
