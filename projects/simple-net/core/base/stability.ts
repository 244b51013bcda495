import { Injectable, PendingTasks, inject } from '@angular/core';

/** Keeps the app from counting as stable while a request is open. `simple-net/testing` replaces it. */
@Injectable({ providedIn: 'root' })
export class Stability {
  readonly #tasks = inject(PendingTasks);

  /** Returns the function that lets go. */
  hold(): () => void {
    return this.#tasks.add();
  }
}
