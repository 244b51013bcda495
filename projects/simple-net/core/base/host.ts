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
  runInInjectionContext,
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
  #isCutOff = false;

  /** The page's own origin. */
  readonly origin = this.isBrowser ? location.origin : new URL(this.baseUrl).origin;

  /** What relative URLs are resolved against. */
  get baseUrl(): string {
    return this.#serverBase ?? this.#document.baseURI;
  }

  get isOffline(): boolean {
    return this.#isCutOff || (this.isBrowser && !navigator.onLine);
  }

  /** True while the devtools simulate being offline. Every attempt then fails with no connection. */
  get isCutOff(): boolean {
    return this.#isCutOff;
  }

  cutOff(isCutOff: boolean): void {
    this.#isCutOff = isCutOff;
  }

  /** Whether an absolute URL is on the page's own origin. On a server, no origin has limits. */
  isLocal(url: string): boolean {
    return !this.isBrowser || url.startsWith(`${this.origin}/`);
  }

  /** Makes an object that injects what it uses. */
  create<T>(construct: () => T): T {
    return runInInjectionContext(this.#injector, construct);
  }

  /** Listens to an event of the page, before the app does and outside the zone, until the app is destroyed. */
  listen<Type extends keyof WindowEventMap>(
    page: Window | null,
    type: Type,
    listener: (event: WindowEventMap[Type]) => void,
  ): void {
    this.run(false, () => page?.addEventListener(type, listener, true));
    this.onDestroy(() => page?.removeEventListener(type, listener, true));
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
