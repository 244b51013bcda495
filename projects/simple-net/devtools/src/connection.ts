import { Injectable, inject, signal } from '@angular/core';
import { Host, PAGE } from 'simple-net/core';

/** The switch that simulates being offline. It outlasts the panel, until the page is reloaded. */
@Injectable({ providedIn: 'root' })
export class Connection {
  readonly #host = inject(Host);
  readonly #page = inject(PAGE);
  readonly #isCutOff = signal(false);

  readonly isCutOff = this.#isCutOff.asReadonly();

  cutOff(isCutOff: boolean): void {
    this.#host.cutOff(isCutOff);
    this.#isCutOff.set(isCutOff);
    // What failed meanwhile waits for `online` to load again, in the library and in the app.
    this.#page?.dispatchEvent(new Event(isCutOff ? 'offline' : 'online'));
  }
}
