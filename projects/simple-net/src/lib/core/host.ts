import { PlatformLocation, isPlatformBrowser } from '@angular/common';
import {
  DOCUMENT,
  DestroyRef,
  ErrorHandler,
  Injectable,
  Injector,
  NgZone,
  PLATFORM_ID,
  inject,
} from '@angular/core';
import { resolveUrl } from '../request/url';

/** The longest delay that `setTimeout` takes; anything above fires at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** What the library needs from the app that it runs in, in a browser or on a server. */
@Injectable({ providedIn: 'root' })
export class Host {
  readonly isBrowser = isPlatformBrowser(inject(PLATFORM_ID));
  readonly zone = inject(NgZone);
  readonly #document = inject(DOCUMENT);
  readonly #injector = inject(Injector);
  readonly #destroyRef = inject(DestroyRef);
  /** A server render may have no address. Relative URLs then still need a base to be compared. */
  readonly #serverBase = this.isBrowser
    ? undefined
    : (resolveUrl('/', inject(PlatformLocation).href)?.href ?? 'http://localhost/');

  /** The page's own origin. */
  readonly origin = this.isBrowser ? location.origin : new URL(this.baseUrl).origin;

  /** What relative URLs are resolved against. */
  get baseUrl(): string {
    return this.#serverBase ?? this.#document.baseURI;
  }

  get isOffline(): boolean {
    return this.isBrowser && !navigator.onLine;
  }

  /** A timer that neither delays stability nor triggers change detection. Returns its canceller. */
  after(delayMs: number, action: () => void): () => void {
    const timer = this.zone.runOutsideAngular(() =>
      setTimeout(action, Math.min(delayMs, MAX_DELAY_MS)),
    );
    return () => clearTimeout(timer);
  }

  /** Runs `action` after the current synchronous work, outside the zone. */
  soon(action: () => void): void {
    this.zone.runOutsideAngular(() => Promise.resolve().then(action));
  }

  /** Runs `action` where zone.js sees it, or where it does not. */
  run<T>(inZone: boolean, action: () => T): T {
    return inZone ? this.zone.run(action) : this.zone.runOutsideAngular(action);
  }

  get isDestroyed(): boolean {
    return this.#destroyRef.destroyed;
  }

  onDestroy(action: () => void): void {
    this.#destroyRef.onDestroy(action);
  }

  /** Runs the app's own callback. A throw goes to its `ErrorHandler` and harms no request. */
  guard<T>(callback: () => T): T | undefined {
    try {
      return callback();
    } catch (error) {
      // Looked up late: the app's handler may itself inject the queue, to send reports.
      this.#injector.get(ErrorHandler, null)?.handleError(error);
      return undefined;
    }
  }
}
