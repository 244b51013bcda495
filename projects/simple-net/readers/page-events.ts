import { Injectable, inject, signal, type Signal } from '@angular/core';
import { Subject } from 'rxjs';
import { Host, PAGE } from 'simple-net/core';

/** Hears the page's events once, for any number of resources. */
@Injectable({ providedIn: 'root' })
export class PageEvents {
  readonly #isVisible = signal(false);

  /** The page is shown again, or has a connection again. */
  readonly returns = new Subject<'visible' | 'online'>();
  /** False too where there is no page. */
  readonly isVisible: Signal<boolean> = this.#isVisible;

  constructor() {
    const page = inject(PAGE);
    const host = inject(Host);
    if (!page) return;
    const noteVisibility = (): void => {
      const isVisible = page.document.visibilityState !== 'hidden';
      this.#isVisible.set(isVisible);
      if (isVisible) this.returns.next('visible');
    };
    noteVisibility();
    host.run(false, () => page.document.addEventListener('visibilitychange', noteVisibility));
    host.onDestroy(() => page.document.removeEventListener('visibilitychange', noteVisibility));
    host.listen(page, 'online', () => this.returns.next('online'));
  }
}
