import { Injectable, inject } from '@angular/core';
import { Host } from 'simple-net/core';
import { Frames } from './frames';

/** Gathers results, and applies them together just before a frame. */
@Injectable({ providedIn: 'root' })
export class FrameBatch {
  readonly #host = inject(Host);
  readonly #frames = inject(Frames);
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
    this.#frames.beforeNext(() => {
      for (const change of this.#changes) if (this.#changes.delete(change)) change();
      this.#isDue = false;
      const notices = this.#notices.splice(0);
      if (notices.length) this.#host.run(true, () => notices.forEach((notice) => notice()));
    });
  }
}
