import { Injectable, inject } from '@angular/core';
import { Host } from 'simple-net/core';

/** About as many rows as a first screen has. */
const MAX_AT_ONCE = 8;

/**
 * Tells a default image that many elements share from a list in which each row has a preview of its
 * own. Fetching all those previews at once would hold up the pictures in view.
 */
@Injectable({ providedIn: 'root' })
export class DefaultImages {
  readonly #host = inject(Host);
  /** Those that the present round of change detection has shown. */
  readonly #shown = new Set<string>();

  /** Whether an element may show it before it is known to be near the view. */
  mayShowAtOnce(url: string): boolean {
    if (this.#shown.has(url)) return true;
    if (!this.#shown.size) this.#host.soon(() => this.#shown.clear());
    return this.#shown.size < MAX_AT_ONCE && !!this.#shown.add(url);
  }
}
