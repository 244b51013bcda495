import { Injectable, inject } from '@angular/core';
import { Clock, Connectivity, Host, PAGE } from 'simple-net/core';
import type { Link } from './link';
import { ViewTurn } from './view-turn';

/** A pointer that stays so long is not just passing. */
const HOVER_MS = 65;
/** Scrolling has rested after so long without a movement. */
const REST_MS = 150;
/** A link that goes may have led somewhere without a click. Its reader gets this long to come. */
const GRACE_MS = 1000;

/** Tells links when to load and when to let go. All share one observer and the page's listeners. */
@Injectable({ providedIn: 'root' })
export class LinkWatch {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #page = inject(PAGE)!;
  readonly #connectivity = inject(Connectivity);
  readonly #turn = new ViewTurn();
  readonly #links = new WeakMap<EventTarget, Link>();
  readonly #inView = new Set<Link>();
  /** Simulated DOMs have none. */
  readonly #observer =
    typeof IntersectionObserver === 'undefined'
      ? undefined
      : this.#host.run(false, () => new IntersectionObserver((entries) => this.#onMove(entries)));
  #scrolledAt = -Infinity;
  #touched: Link | undefined;
  #hovered: Link | undefined;
  #cancelHover: (() => void) | undefined;
  #cancelRest: (() => void) | undefined;

  constructor() {
    const [host, page] = [this.#host, this.#page];
    host.listen(page, 'pointerdown', (event) => this.#onTouch(this.#linkOf(event)));
    // The touch has turned into a scroll.
    host.listen(page, 'pointercancel', () => this.#touched?.release());
    host.listen(
      page,
      'pointerover',
      (event) => event.pointerType === 'touch' || this.#onHover(this.#linkOf(event)),
    );
    host.listen(
      page,
      'pointerout',
      ({ relatedTarget }) => relatedTarget || this.#onHover(undefined),
    );
    host.listen(page, 'focusin', (event) => this.#load(this.#linkOf(event)));
    host.listen(page, 'click', (event) => {
      const link = this.#linkOf(event);
      if (link) link.isFollowed = link.holdsAny;
    });
    host.listen(page, 'scroll', () => {
      this.#scrolledAt = performance.now();
      this.#awaitRest();
    });
    const reconnections = this.#connectivity.reconnections.subscribe(() => this.#awaitRest());
    this.#host.onDestroy(() => {
      reconnections.unsubscribe();
      this.#observer?.disconnect();
      this.#cancelRest?.();
      this.#cancelHover?.();
    });
  }

  /** For a new link, or one whose inputs have changed. */
  update(link: Link): void {
    this.#links.set(link.element, link);
    if (this.#inView.has(link)) this.#awaitRest();
    else if (link.loadsInView) this.#observer?.observe(link.element);
  }

  remove(link: Link): void {
    this.#links.delete(link.element);
    this.#observer?.unobserve(link.element);
    this.#inView.delete(link);
    if (link === this.#hovered) this.#onHover(undefined);
    if (link.holdsAny) this.#clock.later(GRACE_MS, () => link.release(true));
  }

  #linkOf(event: Event): Link | undefined {
    return this.#links.get(event.composedPath().find((target) => this.#links.has(target))!);
  }

  get #isScrolling(): boolean {
    return performance.now() - this.#scrolledAt < REST_MS;
  }

  /** A touch on a list that is still moving only stops it. */
  #onTouch(link: Link | undefined): void {
    const isNew = link && !link.holdsAny && !this.#isScrolling;
    if (!this.#isScrolling) this.#load(link, 'press');
    this.#touched = isNew ? link : undefined;
  }

  #onHover(link: Link | undefined): void {
    if (link === this.#hovered) return;
    this.#hovered = link;
    this.#cancelHover?.();
    const wait = (): void => {
      this.#cancelHover = this.#clock.later(HOVER_MS, () =>
        this.#isScrolling ? wait() : this.#load(link),
      );
    };
    if (link) wait();
  }

  #load(link: Link | undefined, reason: 'press' | 'intent' = 'intent'): void {
    if (!link) return;
    link.load(reason);
    this.#observer?.observe(link.element);
  }

  #onMove(entries: readonly IntersectionObserverEntry[]): void {
    for (const { target, isIntersecting } of entries) {
      const link = this.#links.get(target);
      if (!link) continue;
      if (isIntersecting) {
        this.#inView.add(link);
      } else {
        this.#inView.delete(link);
        link.release();
        if (!link.loadsInView) this.#observer!.unobserve(target);
      }
    }
    this.#awaitRest();
  }

  #awaitRest(sinceMs = performance.now()): void {
    this.#cancelRest?.();
    if (!this.#inView.size) return;
    this.#cancelRest = this.#clock.later(REST_MS, () => {
      // On a busy page the timer may fire between two frames of a fling. A frame tells of scrolling first.
      const frame = this.#page.requestAnimationFrame(() => this.#loadInView(sinceMs));
      this.#cancelRest = () => this.#page.cancelAnimationFrame(frame);
    });
  }

  #loadInView(sinceMs: number): void {
    const { connection } = this.#page.navigator as { connection?: { saveData?: boolean } };
    const links = [...this.#inView].filter((link) => link.loadsInView);
    if (!links.length || connection?.saveData || !this.#connectivity.isOnline) return;
    if (!this.#turn.hasCome(sinceMs)) return this.#awaitRest(sinceMs);
    for (const link of this.#turn.nearestFirst(links)) link.load('view');
  }
}
