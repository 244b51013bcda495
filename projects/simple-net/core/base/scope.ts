import { Injectable, inject, untracked } from '@angular/core';
import { CONFIG } from './settings';

/** Who is signed in. */
@Injectable({ providedIn: 'root' })
export class Scope {
  readonly #source = inject(CONFIG).scope;
  #last: string | null = null;

  /** `null` for nobody. In a reactive context, it follows the app's signal. */
  readonly watch = (): string | null => {
    const scope = this.#source?.() ?? '';
    if (typeof scope === 'object')
      throw new Error(ngDevMode ? 'scope must return a string or null' : 'scope is invalid');
    return (this.#last = scope === '' ? null : scope);
  };

  /** The same, but if the app's function throws, the last user stands. `watch` stops new requests. */
  readonly follow = (): string | null => {
    try {
      return this.watch();
    } catch {
      return this.#last;
    }
  };

  /** The same again, without becoming a dependency of the effect that made a request. */
  get current(): string | null {
    return untracked(this.follow);
  }
}
