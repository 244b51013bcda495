import { Injectable } from '@angular/core';

/** Decides whether a request that is ready waits for its turn. `simple-net/testing` replaces it. */
@Injectable({ providedIn: 'root' })
export class Dispatcher {
  submit(slot: { queue(): void; rush(): void }): void {
    slot.queue();
  }
}
