import { Injectable, computed, effect, inject, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { CallEvents, Host, HttpCache, Scope } from 'simple-net/core';

/**
 * Announces a change of user. Where `scope` reads no signal, the change is noticed at the app's next
 * request or invalidation. Users are strings here, as they are on disk, and nobody is the empty one.
 */
@Injectable({ providedIn: 'root' })
export class SignedIn {
  readonly changes = new Subject<void>();
  readonly #host = inject(Host);
  readonly #scope = inject(Scope);
  readonly #noticed = signal(this.current);

  readonly user = computed(() => {
    this.#noticed();
    return this.#scope.follow() ?? '';
  });

  constructor() {
    effect(() => (this.user(), this.notice()));
    inject(HttpCache).invalidations.subscribe(() => this.notice());
    inject(CallEvents).traces.subscribe(({ step }) => step.type === 'added' && this.notice());
  }

  get current(): string {
    return this.#scope.current ?? '';
  }

  notice(): void {
    untracked(() => {
      const former = this.#noticed();
      this.#noticed.set(this.current);
      // Later: this may be the middle of a request, or of rendering.
      if (former !== this.current) this.#host.soon(() => this.changes.next());
    });
  }
}
