import { inject } from '@angular/core';
import { CallRegistry, Connectivity, PAGE, Prefetching, type CallView } from 'simple-net/core';

/** A request that has been silent for so long, as a long poll is, leaves the link idle. */
const SILENT_MS = 2000;
/** A stream or a picture that never ends must not hold prefetching off for good. */
const MAX_WAIT_MS = 20_000;

/** Decides when the links in view get their turn, and in which order. Needs an injection context. */
export class ViewTurn {
  readonly #page = inject(PAGE)!;
  readonly #calls = inject(CallRegistry);
  readonly #connectivity = inject(Connectivity);
  readonly #prefetching = inject(Prefetching);
  readonly #firstSeenAt = new WeakMap<CallView, number>();

  /** Whether the view's own data and pictures have come. The links have waited since `sinceMs`. */
  hasCome(sinceMs: number): boolean {
    const now = performance.now();
    if (now - sinceMs > MAX_WAIT_MS) return true;
    const busy = [...this.#calls.all].filter((call) => this.#usesLink(call, now));
    const isComing = (image: HTMLImageElement): boolean => !image.complete && this.#isInView(image);
    return !busy.length && ![...this.#page.document.images].some(isComing);
  }

  /** By their distance from the middle of the view. */
  nearestFirst<T extends { readonly element: Element }>(links: readonly T[]): T[] {
    const { innerWidth, innerHeight } = this.#page;
    return links
      .map((link) => {
        const { left, right, top, bottom } = link.element.getBoundingClientRect();
        return {
          link,
          distance: Math.hypot(left + right - innerWidth, top + bottom - innerHeight),
        };
      })
      .sort((a, b) => a.distance - b.distance)
      .map(({ link }) => link);
  }

  #usesLink(call: CallView, now: number): boolean {
    const { entrance, request } = call;
    if (this.#prefetching.entrances.has(entrance)) return false;
    if (!this.#firstSeenAt.has(call)) this.#firstSeenAt.set(call, now);
    const activeAt = Math.max(
      this.#firstSeenAt.get(call)!,
      this.#connectivity.heardAt(request.origin),
    );
    // Nothing tells when the bytes of a picture from another host come.
    return request.responseType === 'blob' || now - activeAt < SILENT_MS;
  }

  #isInView(element: Element): boolean {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return right > 0 && bottom > 0 && left < this.#page.innerWidth && top < this.#page.innerHeight;
  }
}
