import { Injectable, inject } from '@angular/core';
import { Clock, Host } from 'simple-net/core';
import { measureBoxes, shownSizeOf, type Box, type ShownSize } from './box-size';
import {
  FAR,
  GLANCE_MS,
  IN_VIEW,
  REACH_PX,
  pickTurns,
  placeOf,
  type Place,
  type Proximity,
} from './look-ahead';
import { Scrollers, type Scroller } from './scrollers';
import { SizeWatch } from './size-watch';

/** A fling is over when nothing has passed by for this many frames. */
const CALM_FRAMES = 2;
/** A scroller that comes to rest and a download that stalls send no event, so both are looked for. */
const RECHECK_MS = 250;
const FIRST_GUESS_LOAD_MS = 300;

/** An element that may want a picture. */
export interface ViewportClient {
  readonly element: HTMLImageElement;
  /** It does not wait to be seen. */
  readonly isEager: boolean;
  /** Its size is given, so its box need not be measured. */
  readonly hasLimits: boolean;
  /** What it shows was made for a box of some size, and is blurred in a larger one. */
  readonly mayBlur: boolean;
  onMove(proximity: Proximity): void;
  onResize(size: ShownSize): void;
  /** Its turn has come. It calls `finish` or `withdraw` when the load has ended. */
  onTurn(box: Box | undefined): void;
  /** The page is about to be printed, or has been. */
  onPrint(isPrinting: boolean): void;
}

/** What the viewport knows of one element. */
interface Watched {
  readonly client: ViewportClient;
  /** Unknown until the observers report. */
  place?: Place;
  /** Set while it is visible. */
  seenSince?: number;
  /** Set while it is within reach. */
  scrollers?: readonly Scroller[];
  /** Set while it has its turn. */
  loadingSince?: number;
}

interface Watchers {
  readonly observers: readonly IntersectionObserver[];
  readonly scrollers: Scrollers;
  readonly sizes: SizeWatch;
}

/**
 * Watches all elements with one set of observers, and tells each where it is and when it may load.
 * `simple-net/testing` replaces it.
 */
@Injectable({ providedIn: 'root' })
export class Viewport {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #elements = new Map<Element, Watched>();
  /** Those that are close enough for their exact place to matter. */
  readonly #inReach = new Set<Watched>();
  /** Those that wait for a turn or have one. */
  readonly #candidates = new Set<Watched>();
  /** Made for the first element: a server has no observers. */
  #watchers?: Watchers;
  /** A running average of how long a download takes, from its turn until it is decoded. */
  #loadMs = FIRST_GUESS_LOAD_MS;
  #lastProgressInView = 0;
  #framesUntilCalm = 0;
  #due: 'nothing' | 'turns' | 'places and turns' = 'nothing';
  #cancelRecheck: (() => void) | undefined;

  /** Reports where the element is after the next frame, and whenever that changes. Call it again if it may have been moved. */
  watch(client: ViewportClient): void {
    this.unwatch(client);
    this.#watchers ??= this.#host.run(false, () => this.#host.create(() => this.#startWatching()));
    this.#elements.set(client.element, { client });
    for (const observer of this.#watchers.observers) observer.observe(client.element);
  }

  unwatch(client: ViewportClient): void {
    const { element } = client;
    const watched = this.#elements.get(element);
    if (!watched) return;
    this.withdraw(client);
    this.#elements.delete(element);
    this.#inReach.delete(watched);
    this.#watchers!.sizes.unfollow(element);
    for (const observer of this.#watchers!.observers) observer.unobserve(element);
  }

  /** Asks for a turn. */
  requestTurn(client: ViewportClient): void {
    this.#candidates.add(this.#elements.get(client.element)!);
    this.#passSoon('turns');
  }

  noteProgress(client: ViewportClient): void {
    const isVisible = this.#elements.get(client.element)?.seenSince !== undefined;
    if (isVisible) this.#lastProgressInView = performance.now();
  }

  /** Ends a turn whose load has a result. */
  finish(client: ViewportClient, wasDownloaded: boolean): void {
    const since = this.#elements.get(client.element)?.loadingSince;
    if (wasDownloaded && since !== undefined)
      this.#loadMs += (performance.now() - since - this.#loadMs) / 3;
    this.noteProgress(client);
    this.#endCandidacy(client);
  }

  /** Gives up a turn or the wait for one. */
  withdraw(client: ViewportClient): void {
    const watched = this.#endCandidacy(client);
    if (watched) this.#noteLeaving(watched);
  }

  /** For an element that has just got a picture which may be too small for it already. */
  checkSizesSoon(): void {
    this.#watchers?.sizes.checkSoon();
  }

  #endCandidacy({ element }: ViewportClient): Watched | undefined {
    const watched = this.#elements.get(element);
    if (!watched || !this.#candidates.delete(watched)) return undefined;
    watched.loadingSince = undefined;
    this.#passSoon('turns');
    return watched;
  }

  #startWatching(): Watchers {
    const each =
      (note: (watched: Watched, isInside: boolean) => void) =>
      (entries: IntersectionObserverEntry[]): void => {
        for (const { target, isIntersecting } of entries) {
          const watched = this.#elements.get(target);
          if (watched) note(watched, isIntersecting);
        }
        this.#passSoon('places and turns');
      };
    const noteInView = each((watched, isInside) => this.#noteInView(watched, isInside));
    const noteInReach = each((watched, isInside) => this.#noteInReach(watched, isInside));
    const inView = new IntersectionObserver(noteInView);
    // `scrollMargin` reaches into nested scrollers. Without it, their rows load as they appear.
    const reach = { rootMargin: `${REACH_PX}px`, scrollMargin: `${REACH_PX}px` };
    const inReach = new IntersectionObserver((entries) => {
      // Chromium tells observers in any order, and what is in view must be known before a turn.
      noteInView(inView.takeRecords());
      noteInReach(entries);
    }, reach);

    const print = (isPrinting: boolean) => (): void =>
      this.#elements.forEach(({ client }) => client.onPrint(isPrinting));
    this.#host.listen(window, 'beforeprint', print(true));
    this.#host.listen(window, 'afterprint', print(false));
    this.#host.onDestroy(() => this.#cancelRecheck?.());
    return {
      observers: [inView, inReach],
      scrollers: new Scrollers((isFling) => this.#noteScroll(isFling)),
      sizes: new SizeWatch(() => this.#checkSizes()),
    };
  }

  #noteInView(watched: Watched, isInside: boolean): void {
    if (!isInside && this.#candidates.has(watched)) this.#noteLeaving(watched);
    watched.seenSince = isInside ? performance.now() : undefined;
  }

  #noteInReach(watched: Watched, isInside: boolean): void {
    watched.scrollers = isInside
      ? this.#watchers!.scrollers.around(watched.client.element)
      : undefined;
    if (isInside) return void this.#inReach.add(watched);
    this.#inReach.delete(watched);
    this.#move(watched, FAR);
  }

  /** A list that moves by transforms sends no scroll events, but its rows show the fling. */
  #noteLeaving({ seenSince = -Infinity }: Watched): void {
    if (performance.now() - seenSince < GLANCE_MS) this.#noteFling();
  }

  #noteScroll(isFling: boolean): void {
    if (isFling) this.#noteFling();
    // The observers report later in this frame, and a pass now would go by the former view.
    this.#recheck(0);
  }

  #noteFling(): void {
    if (!this.#framesUntilCalm) this.#countFrame();
    this.#framesUntilCalm = CALM_FRAMES + 1;
  }

  #countFrame(): void {
    this.#host.run(false, () =>
      requestAnimationFrame(() => {
        if (--this.#framesUntilCalm) this.#countFrame();
        this.#passSoon('turns');
      }),
    );
  }

  #recheck(delayMs: number): void {
    this.#cancelRecheck?.();
    this.#cancelRecheck = this.#clock.later(delayMs, () => {
      this.#cancelRecheck = undefined;
      this.#passSoon('places and turns');
    });
  }

  #passSoon(what: 'turns' | 'places and turns'): void {
    const wasDue = this.#due !== 'nothing';
    if (!wasDue || what !== 'turns') this.#due = what;
    if (wasDue) return;
    this.#host.soon(() => {
      if (this.#due !== 'turns') this.#updatePlaces();
      this.#due = 'nothing';
      if (!this.#host.isDestroyed) this.#giveTurns();
    });
  }

  /** All are measured before any is told, because an element that is told may change the layout. */
  #updatePlaces(): void {
    const views = new Map();
    const places = [...this.#inReach].map((watched): [Watched, Place] => {
      if (watched.seenSince !== undefined) return [watched, IN_VIEW];
      const gaps = this.#watchers!.scrollers.gapsOf(
        watched.client.element,
        watched.scrollers!,
        views,
      );
      return [watched, placeOf(gaps, this.#loadMs, watched.loadingSince !== undefined)];
    });
    for (const [watched, place] of places) this.#move(watched, place);
  }

  #move(watched: Watched, place: Place): void {
    const isNew = place.proximity !== watched.place?.proximity;
    watched.place = place;
    if (!isNew) return;
    if (place.proximity === 'visible' && watched.client.mayBlur) this.checkSizesSoon();
    if (place.proximity === 'visible' && watched.loadingSince !== undefined)
      this.noteProgress(watched.client);
    watched.client.onMove(place.proximity);
  }

  #giveTurns(): void {
    const { scrollers } = this.#watchers!;
    const now = performance.now();
    const candidates = [...this.#candidates].map((watched) => ({
      watched,
      place: watched.place ?? FAR,
      isEager: watched.client.isEager,
      isLoading: watched.loadingSince !== undefined,
      seenMs: now - (watched.seenSince ?? now),
    }));
    const turns = pickTurns(candidates, {
      motion: this.#framesUntilCalm ? 'fling' : scrollers.isScrolling ? 'scrolling' : 'still',
      visibleCount: [...this.#inReach].filter(({ place }) => place?.proximity === 'visible').length,
      loadMs: this.#loadMs,
      silentMs: now - this.#lastProgressInView,
    });
    const unsized = turns
      .map(({ watched }) => watched.client)
      .filter((client) => !client.hasLimits);
    const boxes = measureBoxes(unsized.map((client) => client.element));
    for (const { watched } of turns) {
      const box = watched.client.hasLimits ? undefined : boxes.shift();
      if (!this.#candidates.has(watched)) continue;
      watched.loadingSince = now;
      this.noteProgress(watched.client);
      watched.client.onTurn(box);
    }
    // Each result also changes how far to look ahead, so the places follow while anything loads.
    if (!this.#cancelRecheck && (candidates.length || !scrollers.isResting))
      this.#recheck(RECHECK_MS);
  }

  #checkSizes(): void {
    const clients = [...this.#inReach]
      .filter(({ place, client }) => place?.proximity === 'visible' && client.mayBlur)
      .map(({ client }) => client);
    const sizes = clients.map(({ element }) => shownSizeOf(element));
    clients.forEach((client, index) => {
      this.#watchers!.sizes.follow(client.element);
      client.onResize(sizes[index]);
    });
  }
}
