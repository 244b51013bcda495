import { Injectable, inject } from '@angular/core';
import { Host } from '../core/host';
import { CONFIG, TEST_MODE } from '../core/settings';

/** Gathers results, and applies them together just before a frame. */
@Injectable({ providedIn: 'root' })
export class FrameBatch {
  readonly #host = inject(Host);
  readonly #isTest = inject(TEST_MODE);
  readonly #delayMs = inject(CONFIG).images?.batchDelay;
  readonly #changes = new Set<() => void>();
  readonly #notices: (() => void)[] = [];
  #isDue = false;

  /** `change` runs outside the zone. Returns its canceller. */
  add(change: () => void): () => void {
    this.#changes.add(change);
    this.#schedule();
    return () => this.#changes.delete(change);
  }

  /** `notice` runs after the changes. All enter the zone together, for one change detection. */
  notify(notice: () => void): void {
    this.#notices.push(notice);
    this.#schedule();
  }

  #schedule(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    const host = this.#host;
    const apply = (): void => {
      for (const change of this.#changes) if (this.#changes.delete(change)) change();
      this.#isDue = false;
      const notices = this.#notices.splice(0);
      if (notices.length) host.run(true, () => notices.forEach((notice) => notice()));
    };
    const inNextFrame = (): unknown => requestAnimationFrame(apply);
    if (this.#isTest) host.soon(apply);
    else if (this.#delayMs) host.after(this.#delayMs, inNextFrame);
    else host.run(false, inNextFrame);
  }
}
