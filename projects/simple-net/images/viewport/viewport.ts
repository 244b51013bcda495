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
  type Zone,
} from './look-ahead';
import { Scrollers, type Scroller } from './scrollers';
import { SizeWatch } from './size-watch';

/** A fling is over when nothing has passed by for this many frames. */
const CALM_FRAMES = 2;
/** A scroller that comes to rest and a download that stalls send no event, so both are looked for. */
const RECHECK_MS = 250;
const FIRST_GUESS_LOAD_MS = 300;

/** An element that may want a picture. */
export interface Viewer {
  readonly element: HTMLImageElement;
  /** It does not wait to be seen. */
  readonly isEager: boolean;
  /** Its size is given, so its box need not be measured. */
  readonly hasLimits: boolean;
  /** What it shows was made for a box of some size, and is blurred in a larger one. */
  readonly mayBlur: boolean;
  onMove(zone: Zone): void;
  onResize(size: ShownSize): void;
  /** Its turn has come. It calls `finish` or `withdraw` when the load has ended. */
  onTurn(box: Box | undefined): void;
  /** The page is about to be printed, or has been. */
  onPrint(isPrinting: boolean): void;
}

/** What the viewport knows of one element. */
interface Seat {
  readonly viewer: Viewer;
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
  readonly #seats = new Map<Element, Seat>();
  /** Those that are close enough for their exact place to matter. */
  readonly #inReach = new Set<Seat>();
  /** Those that wait for a turn or have one. */
  readonly #claimants = new Set<Seat>();
  /** Made for the first element: a server has no observers. */
  #watchers?: Watchers;
  /** A running average of how long a download takes, from its turn until it is decoded. */
  #loadMs = FIRST_GUESS_LOAD_MS;
  #lastProgressInView = 0;
  #framesUntilCalm = 0;
  #due: 'nothing' | 'turns' | 'places and turns' = 'nothing';
  #cancelRecheck: (() => void) | undefined;

  /** Reports where the element is after the next frame, and whenever that changes. Call it again if it may have been moved. */
  watch(viewer: Viewer): void {
    this.unwatch(viewer);
    this.#watchers ??= this.#host.run(false, () => this.#host.create(() => this.#startWatching()));
    this.#seats.set(viewer.element, { viewer });
    for (const observer of this.#watchers.observers) observer.observe(viewer.element);
  }

  unwatch(viewer: Viewer): void {
    const { element } = viewer;
    const seat = this.#seats.get(element);
    if (!seat) return;
    this.withdraw(viewer);
    this.#seats.delete(element);
    this.#inReach.delete(seat);
    this.#watchers!.sizes.unfollow(element);
    for (const observer of this.#watchers!.observers) observer.unobserve(element);
  }

  /** Asks for a turn. */
  enlist(viewer: Viewer): void {
    this.#claimants.add(this.#seats.get(viewer.element)!);
    this.#passSoon('turns');
  }

  noteProgress(viewer: Viewer): void {
    const isVisible = this.#seats.get(viewer.element)?.seenSince !== undefined;
    if (isVisible) this.#lastProgressInView = performance.now();
  }

  /** Ends a turn whose load has a result. */
  finish(viewer: Viewer, wasDownloaded: boolean): void {
    const since = this.#seats.get(viewer.element)?.loadingSince;
    if (wasDownloaded && since !== undefined)
      this.#loadMs += (performance.now() - since - this.#loadMs) / 3;
    this.noteProgress(viewer);
    this.#endClaim(viewer);
  }

  /** Gives up a turn or the wait for one. */
  withdraw(viewer: Viewer): void {
    const seat = this.#endClaim(viewer);
    if (seat) this.#noteLeaving(seat);
  }

  /** For an element that has just got a picture which may be too small for it already. */
  checkSizesSoon(): void {
    this.#watchers?.sizes.checkSoon();
  }

  #endClaim({ element }: Viewer): Seat | undefined {
    const seat = this.#seats.get(element);
    if (!seat || !this.#claimants.delete(seat)) return undefined;
    seat.loadingSince = undefined;
    this.#passSoon('turns');
    return seat;
  }

  #startWatching(): Watchers {
    const each =
      (note: (seat: Seat, isInside: boolean) => void) =>
      (entries: IntersectionObserverEntry[]): void => {
        for (const { target, isIntersecting } of entries) {
          const seat = this.#seats.get(target);
          if (seat) note(seat, isIntersecting);
        }
        this.#passSoon('places and turns');
      };
    const noteInView = each((seat, isInside) => this.#noteInView(seat, isInside));
    const noteInReach = each((seat, isInside) => this.#noteInReach(seat, isInside));
    const inView = new IntersectionObserver(noteInView);
    // `scrollMargin` reaches into nested scrollers. Without it, their rows load as they appear.
    const reach = { rootMargin: `${REACH_PX}px`, scrollMargin: `${REACH_PX}px` };
    const inReach = new IntersectionObserver((entries) => {
      // Chromium tells observers in any order, and what is in view must be known before a turn.
      noteInView(inView.takeRecords());
      noteInReach(entries);
    }, reach);

    const print = (isPrinting: boolean) => (): void =>
      this.#seats.forEach(({ viewer }) => viewer.onPrint(isPrinting));
    this.#host.listen(window, 'beforeprint', print(true));
    this.#host.listen(window, 'afterprint', print(false));
    this.#host.onDestroy(() => this.#cancelRecheck?.());
    return {
      observers: [inView, inReach],
      scrollers: new Scrollers((isFling) => this.#noteScroll(isFling)),
      sizes: new SizeWatch(() => this.#checkSizes()),
    };
  }

  #noteInView(seat: Seat, isInside: boolean): void {
    if (!isInside && this.#claimants.has(seat)) this.#noteLeaving(seat);
    seat.seenSince = isInside ? performance.now() : undefined;
  }

  #noteInReach(seat: Seat, isInside: boolean): void {
    seat.scrollers = isInside ? this.#watchers!.scrollers.around(seat.viewer.element) : undefined;
    if (isInside) return void this.#inReach.add(seat);
    this.#inReach.delete(seat);
    this.#move(seat, FAR);
  }

  /** A list that moves by transforms sends no scroll events, but its rows show the fling. */
  #noteLeaving({ seenSince = -Infinity }: Seat): void {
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
    const places = [...this.#inReach].map((seat): [Seat, Place] => {
      if (seat.seenSince !== undefined) return [seat, IN_VIEW];
      const gaps = this.#watchers!.scrollers.gapsOf(seat.viewer.element, seat.scrollers!, views);
      return [seat, placeOf(gaps, this.#loadMs, seat.loadingSince !== undefined)];
    });
    for (const [seat, place] of places) this.#move(seat, place);
  }

  #move(seat: Seat, place: Place): void {
    const isNew = place.zone !== seat.place?.zone;
    seat.place = place;
    if (!isNew) return;
    if (place.zone === 'visible' && seat.viewer.mayBlur) this.checkSizesSoon();
    if (place.zone === 'visible' && seat.loadingSince !== undefined) this.noteProgress(seat.viewer);
    seat.viewer.onMove(place.zone);
  }

  #giveTurns(): void {
    const { scrollers } = this.#watchers!;
    const now = performance.now();
    const claims = [...this.#claimants].map((seat) => ({
      seat,
      place: seat.place ?? FAR,
      isEager: seat.viewer.isEager,
      isLoading: seat.loadingSince !== undefined,
      seenMs: now - (seat.seenSince ?? now),
    }));
    const turns = pickTurns(claims, {
      motion: this.#framesUntilCalm ? 'fling' : scrollers.isScrolling ? 'scrolling' : 'still',
      visibleCount: [...this.#inReach].filter(({ place }) => place?.zone === 'visible').length,
      loadMs: this.#loadMs,
      silentMs: now - this.#lastProgressInView,
    });
    const unsized = turns.map(({ seat }) => seat.viewer).filter((viewer) => !viewer.hasLimits);
    const boxes = measureBoxes(unsized.map((viewer) => viewer.element));
    for (const { seat } of turns) {
      const box = seat.viewer.hasLimits ? undefined : boxes.shift();
      if (!this.#claimants.has(seat)) continue;
      seat.loadingSince = now;
      this.noteProgress(seat.viewer);
      seat.viewer.onTurn(box);
    }
    // Each result also changes how far to look ahead, so the places follow while anything loads.
    if (!this.#cancelRecheck && (claims.length || !scrollers.isResting)) this.#recheck(RECHECK_MS);
  }

  #checkSizes(): void {
    const viewers = [...this.#inReach]
      .filter(({ place, viewer }) => place?.zone === 'visible' && viewer.mayBlur)
      .map(({ viewer }) => viewer);
    const sizes = viewers.map(({ element }) => shownSizeOf(element));
    viewers.forEach((viewer, index) => {
      this.#watchers!.sizes.follow(viewer.element);
      viewer.onResize(sizes[index]);
    });
  }
}
