import { Injectable, inject } from '@angular/core';
import { Host } from '../core/host';
import { measureBoxes } from './box-size';
import type { TargetSize } from './target-size';

const NEAR_MARGIN = '200px';
/** Leaves most of an HTTP/1.1 origin's slots to what comes into view next. */
const MAX_LOADING_AHEAD = 3;
/** An element that comes and goes within this time was only passing by. */
const GLANCE_MS = 150;
/** A fling is over when nothing has passed by for this many frames. */
const CALM_FRAMES = 2;

/** An element that may want a picture. */
export interface Viewer {
  readonly element: HTMLImageElement;
  /** It does not wait to be seen. */
  readonly isEager: boolean;
  /** Its size is given, so its box need not be measured. */
  readonly hasLimits: boolean;
  /** It has come near the view or left it. */
  onMove(isNear: boolean): void;
  onResize(): void;
  /** Its turn has come. It calls `withdraw` when the load has ended. */
  onTurn(box: TargetSize | undefined): void;
}

/** Watches all elements with one set of observers, and decides whose turn it is to load. */
@Injectable({ providedIn: 'root' })
export class Viewport {
  readonly #host = inject(Host);
  readonly #viewers = new Map<Element, Viewer>();
  readonly #inView = new Set<Viewer>();
  /** With the time at which each began to wait. */
  readonly #waiting = new Map<Viewer, number>();
  readonly #loading = new Map<Viewer, number>();
  #observers: (IntersectionObserver | ResizeObserver)[] | undefined;
  #framesUntilCalm = 0;
  #isPassDue = false;

  /** Reports where the element is after the next frame, and whenever that changes. */
  watch(viewer: Viewer): void {
    this.#observers ??= this.#host.run(false, () => this.#createObservers());
    this.#viewers.set(viewer.element, viewer);
    for (const observer of this.#observers) observer.observe(viewer.element);
  }

  unwatch(viewer: Viewer): void {
    this.#viewers.delete(viewer.element);
    this.#inView.delete(viewer);
    for (const observer of this.#observers ?? []) observer.unobserve(viewer.element);
  }

  /** Asks for a turn. */
  enlist(viewer: Viewer): void {
    if (this.#waiting.has(viewer) || this.#loading.has(viewer)) return;
    this.#waiting.set(viewer, performance.now());
    this.#passSoon();
  }

  /** Gives up a turn or the wait for one. `isLeaving` is false for a load that has ended. */
  withdraw(viewer: Viewer, isLeaving: boolean): void {
    const since = this.#waiting.get(viewer) ?? this.#loading.get(viewer);
    if (since === undefined) return;
    this.#waiting.delete(viewer);
    this.#loading.delete(viewer);
    if (isLeaving && performance.now() - since < GLANCE_MS) {
      if (!this.#framesUntilCalm) this.#countFrame();
      this.#framesUntilCalm = CALM_FRAMES + 1;
    }
    this.#passSoon();
  }

  #createObservers(): (IntersectionObserver | ResizeObserver)[] {
    const each =
      <T extends { target: Element }>(handle: (viewer: Viewer, entry: T) => unknown) =>
      (entries: T[]): void => {
        for (const entry of entries) {
          const viewer = this.#viewers.get(entry.target);
          if (viewer) handle(viewer, entry);
        }
        this.#passSoon();
      };
    const noteInView = each<IntersectionObserverEntry>((viewer, { isIntersecting }) =>
      isIntersecting ? this.#inView.add(viewer) : this.#inView.delete(viewer),
    );
    const noteNear = each<IntersectionObserverEntry>((viewer, { isIntersecting }) =>
      viewer.onMove(isIntersecting),
    );
    const inView = new IntersectionObserver(noteInView);
    // `scrollMargin` reaches into nested scrollers. Without it, their rows load as they appear.
    const near = { rootMargin: NEAR_MARGIN, scrollMargin: NEAR_MARGIN };
    return [
      inView,
      new IntersectionObserver((entries) => {
        // Chromium tells observers in any order, and what is in view must be known before a turn.
        noteInView(inView.takeRecords());
        noteNear(entries);
      }, near),
      new ResizeObserver(each((viewer) => viewer.onResize())),
    ];
  }

  #countFrame(): void {
    this.#host.run(false, () =>
      requestAnimationFrame(() => {
        if (--this.#framesUntilCalm) this.#countFrame();
        this.#passSoon();
      }),
    );
  }

  #passSoon(): void {
    if (this.#isPassDue || !this.#waiting.size) return;
    this.#isPassDue = true;
    this.#host.soon(() => {
      this.#isPassDue = false;
      this.#pass();
    });
  }

  /** Those in view go first. Those near it go when all in view have loaded, a few at a time. */
  #pass(): void {
    const isInView = (viewer: Viewer): boolean => this.#inView.has(viewer);
    // During a fling, a download would be aborted a frame later, and cost its connection.
    const settledBy = performance.now() - (this.#framesUntilCalm && GLANCE_MS);
    const waiting = [...this.#waiting.keys()];
    const isBusy = [...waiting, ...this.#loading.keys()].some(isInView);
    let room = isBusy ? 0 : MAX_LOADING_AHEAD - this.#loading.size;
    const due = waiting.filter(
      (viewer) =>
        viewer.isEager ||
        (this.#waiting.get(viewer)! <= settledBy && (isInView(viewer) || room-- > 0)),
    );
    const unsized = due.filter((viewer) => !viewer.hasLimits);
    const boxes = measureBoxes(unsized.map((viewer) => viewer.element));
    for (const viewer of due) {
      this.#loading.set(viewer, this.#waiting.get(viewer)!);
      this.#waiting.delete(viewer);
      viewer.onTurn(viewer.hasLimits ? undefined : boxes.shift());
    }
  }
}
