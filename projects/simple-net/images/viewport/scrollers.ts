import { inject } from '@angular/core';
import { Host } from 'simple-net/core';
import { ancestorsOf } from './ancestors';
import { FLING_SPEED, type Gap, type ScrollMotion } from './look-ahead';

/** Scroll events that are further apart than this belong to separate movements. */
const PAUSE_MS = 300;
const REST_MS = 500;
/** How long the first step of a movement is taken to have lasted. */
const FIRST_STEP_MS = 50;
/** A step counts for about a third of its weight after this long. */
const MEMORY_MS = 100;

/** An element that scrolls, or the page. */
export type Scroller = Element | Document;

type Edges = Pick<DOMRect, 'left' | 'top' | 'right' | 'bottom'>;

/** A scroller's last known position, and how it got there. */
interface ScrollState extends Omit<ScrollMotion, 'isResting'> {
  readonly x: number;
  readonly y: number;
  readonly time: number;
  /** The time that `speed` is an average over. */
  readonly spanMs: number;
}

/** Follows the scrollers that pictures are in. Needs an injection context. */
export class Scrollers {
  readonly #host = inject(Host);
  readonly #states = new WeakMap<Scroller, ScrollState>();
  readonly #onScroll: (isFling: boolean) => void;
  readonly #listener = (event: Event): void => this.#noteScroll(event.currentTarget as Scroller);
  #lastScroll = { time: -Infinity, isSteady: false };

  constructor(onScroll: (isFling: boolean) => void) {
    this.#onScroll = onScroll;
    // The listeners on elements go with their elements.
    this.#host.onDestroy(() => document.removeEventListener('scroll', this.#listener));
  }

  /** The reader is in the middle of a movement that is slow enough to see the pictures. */
  get isScrolling(): boolean {
    return this.#lastScroll.isSteady && performance.now() - this.#lastScroll.time < PAUSE_MS;
  }

  get isResting(): boolean {
    return performance.now() - this.#lastScroll.time > REST_MS;
  }

  /** The scrollers that an element is in, the innermost first. They are followed from now on. */
  around(element: Element): Scroller[] {
    const scrollers = [...ancestorsOf(element).filter(scrolls), document];
    for (const scroller of scrollers) {
      if (this.#states.has(scroller)) continue;
      const box = scrolledBy(scroller);
      const { scrollLeft: x, scrollTop: y } = box;
      const isWide = box.scrollWidth - box.clientWidth > box.scrollHeight - box.clientHeight;
      const axis = isWide ? 'x' : 'y';
      this.#states.set(scroller, { x, y, time: -Infinity, axis, sign: 1, speed: 0, spanMs: 0 });
      scroller.addEventListener('scroll', this.#listener, { passive: true });
    }
    return scrollers;
  }

  /** `views` keeps the scrollers' rectangles from one element to the next, within one layout. */
  gapsOf(
    element: Element,
    scrollers: readonly Scroller[],
    views: Map<Scroller, Edges>,
  ): [Gap, ScrollMotion][] {
    let edges: Edges = element.getBoundingClientRect();
    return scrollers.map((scroller) => {
      const view = views.get(scroller) ?? viewOf(scroller);
      views.set(scroller, view);
      const x = Math.max(edges.left - view.right, 0) + Math.min(edges.right - view.left, 0);
      const y = Math.max(edges.top - view.bottom, 0) + Math.min(edges.bottom - view.top, 0);
      // The next scroller sees the element where it would enter this one.
      const { left, right, top, bottom } = edges;
      edges = { left: left - x, right: right - x, top: top - y, bottom: bottom - y };
      const { axis, sign, speed, time } = this.#states.get(scroller)!;
      const stillMs = performance.now() - time;
      const isMoving = stillMs < PAUSE_MS && speed <= FLING_SPEED;
      return [
        { x, y },
        { axis, sign, speed: isMoving ? speed : 0, isResting: stillMs > REST_MS },
      ];
    });
  }

  #noteScroll(scroller: Scroller): void {
    const last = this.#states.get(scroller)!;
    const { scrollLeft: x, scrollTop: y } = scrolledBy(scroller);
    const axis = Math.abs(x - last.x) > Math.abs(y - last.y) ? 'x' : 'y';
    const moved = axis === 'x' ? x - last.x : y - last.y;
    if (!moved || this.#host.isDestroyed) return;
    const time = performance.now();
    const elapsedMs = time - last.time;
    // After a slow frame, a long step can be reported a moment after a short one. So the speed is an
    // average, in which earlier steps count for less and less.
    const weight = Math.exp(-elapsedMs / MEMORY_MS);
    const spanMs = last.spanMs * weight + (elapsedMs > REST_MS ? FIRST_STEP_MS : elapsedMs);
    const speed = (last.speed * last.spanMs * weight + Math.abs(moved)) / Math.max(spanMs, 1);
    const isFling = speed > FLING_SPEED;
    this.#states.set(scroller, { x, y, time, axis, sign: moved > 0 ? 1 : -1, speed, spanMs });
    this.#lastScroll = { time, isSteady: elapsedMs < PAUSE_MS && !isFling };
    this.#onScroll(isFling);
  }
}

/** The `overflow` of the root or the body usually stands for the page's own. */
function scrolls(element: Element): boolean {
  const { documentElement, body } = document;
  const isPage =
    element === documentElement ||
    (element === body && getComputedStyle(documentElement).overflow === 'visible');
  return !isPage && /auto|scroll/.test(getComputedStyle(element).overflow);
}

function scrolledBy(scroller: Scroller): Element {
  return scroller instanceof Element
    ? scroller
    : (document.scrollingElement ?? document.documentElement);
}

function viewOf(scroller: Scroller): Edges {
  return scroller instanceof Element
    ? scroller.getBoundingClientRect()
    : { left: 0, top: 0, right: innerWidth, bottom: innerHeight };
}
