import { Injectable, inject } from '@angular/core';
import { Host } from './host';

/** The waits that the library chooses by itself. `simple-net/testing` replaces them. */
@Injectable({ providedIn: 'root' })
export class Clock {
  readonly #host = inject(Host);

  /** The `stallTimeout` of an app that gives none. */
  readonly stallTimeoutMs: number = 30_000;

  /** A wait that a caller sits through, such as the one before a retry. Returns its canceller. */
  pause(delayMs: number, action: () => void): () => void {
    return this.#host.after(delayMs, action);
  }

  /** Work that no caller waits for, such as a poll or a check on a request. Returns its canceller. */
  later(delayMs: number, action: () => void): () => void {
    return this.#host.after(delayMs, action);
  }
}
