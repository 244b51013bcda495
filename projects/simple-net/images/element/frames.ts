import { Injectable, inject } from '@angular/core';
import { CONFIG, Host } from 'simple-net/core';

/** The frames in which pictures appear. `simple-net/testing` replaces it. */
@Injectable({ providedIn: 'root' })
export class Frames {
  readonly #host = inject(Host);
  readonly #delayMs = inject(CONFIG).images?.batchDelay;

  /** Runs `action`, outside the zone, before the first frame after `images.batchDelay`. */
  beforeNext(action: () => void): void {
    const request = (): unknown => requestAnimationFrame(action);
    if (this.#delayMs) this.#host.after(this.#delayMs, request);
    else this.#host.run(false, request);
  }
}
