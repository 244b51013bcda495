import { ApplicationRef, Injectable, inject } from '@angular/core';
import { Host } from './host';

/**
 * The time from the creation of the root component until the app is first stable. Rendering then
 * takes longest, and neither a microtask nor the disk gets a turn until a render is over.
 */
@Injectable({ providedIn: 'root' })
export class StartUp {
  readonly #app = inject(ApplicationRef);
  #phase: 'ahead' | 'under-way' | 'over' = inject(Host).isBrowser ? 'ahead' : 'over';

  get isUnderWay(): boolean {
    if (this.#phase === 'ahead' && this.#app.componentTypes.length) {
      this.#phase = 'under-way';
      this.#app.whenStable().then(() => (this.#phase = 'over'));
    }
    return this.#phase === 'under-way';
  }
}
