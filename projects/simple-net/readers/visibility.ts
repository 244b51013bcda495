import { Injectable, inject, signal, type Signal } from '@angular/core';
import { Subject } from 'rxjs';
import { Host, PAGE } from 'simple-net/core';

/** Hears of the page's visibility once, for any number of resources. */
@Injectable({ providedIn: 'root' })
export class Visibility {
  readonly #isVisible = signal(false);

  /** The page is shown again. */
  readonly returns = new Subject<void>();
  /** False too where there is no page. */
  readonly isVisible: Signal<boolean> = this.#isVisible;

  constructor() {
    const page = inject(PAGE);
    const host = inject(Host);
    if (!page) return;
    const noteVisibility = (): void => {
      const isVisible = page.document.visibilityState !== 'hidden';
      this.#isVisible.set(isVisible);
      if (isVisible) this.returns.next();
    };
    noteVisibility();
    host.run(false, () => page.document.addEventListener('visibilitychange', noteVisibility));
    host.onDestroy(() => page.document.removeEventListener('visibilitychange', noteVisibility));
  }
}
