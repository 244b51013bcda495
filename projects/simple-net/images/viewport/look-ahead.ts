// The decisions about what loads when. Distances are in CSS pixels, times in ms, speeds in px/ms.

/**
 * Where an element is. `near` is just outside the view on any side, and `ahead` is further off but
 * may come into view before its picture could be loaded.
 */
export type Proximity = 'visible' | 'near' | 'ahead' | 'far';

export const NEAR_PX = 200;
/** Nothing further off is loaded, however fast the reader and however slow the pictures. */
export const REACH_PX = 2500;
/** Above this, rows are gone before they are seen, and a download would only be aborted. */
export const FLING_SPEED = 4;
/** A reader at rest may start to scroll this fast at any moment. */
const STARTING_SPEED = 1.5;
/** Some pictures take longer than the average. */
const SAFETY_FACTOR = 1.5;
/** A page that scrolls is busy, and may be this late in starting a load or showing its result. */
const JANK_MS = 300;
/** A load is kept until it is this much further off than where it would start. */
const KEEPING_FACTOR = 1.5;
/** An element that comes and goes within this time was only passing by. */
export const GLANCE_MS = 150;
/** Pictures in view that get no byte for this long, or for twice the usual time, are not waited for. */
const STALL_MS = 1000;
/** Leaves one of an HTTP/1.1 origin's slots for pictures to one that appears in view. */
const LOADS_AHEAD_AT_REST = 4;

/** How a scroller moves, or last moved. */
export interface ScrollMotion {
  readonly axis: 'x' | 'y';
  readonly sign: 1 | -1;
  readonly speed: number;
  /** It has stood still for long enough that the reader may as well turn back. */
  readonly isResting: boolean;
}

/** How far an element is outside a scroller's view. Negative is before it, and 0 is within it. */
export interface Gap {
  readonly x: number;
  readonly y: number;
}

export interface Place {
  readonly proximity: Proximity;
  readonly distance: number;
  /** The reader is moving away from it. */
  readonly isBehind: boolean;
}

export const IN_VIEW: Place = { proximity: 'visible', distance: 0, isBehind: false };
export const FAR: Place = { proximity: 'far', distance: Infinity, isBehind: false };

/** The distance that a reader covers while a picture loads. */
export function lookAheadPx(speed: number, loadMs: number): number {
  const leadMs = loadMs * SAFETY_FACTOR + (speed && JANK_MS);
  return Math.min(NEAR_PX + Math.max(speed, STARTING_SPEED) * leadMs, REACH_PX);
}

/** The place of an element that is not visible, from its gap in each scroller that it is in. */
export function placeOf(
  gaps: readonly (readonly [Gap, ScrollMotion])[],
  loadMs: number,
  isLoading: boolean,
): Place {
  let distance = 0;
  let isBehind = false;
  for (const [gap, { axis, sign, speed, isResting }] of gaps) {
    const along = gap[axis] * sign;
    const across = Math.abs(gap[axis === 'x' ? 'y' : 'x']);
    const ahead = lookAheadPx(speed, loadMs) * (isLoading ? KEEPING_FACTOR : 1);
    const behind = isResting ? Math.max(ahead / 2, NEAR_PX) : NEAR_PX;
    if (across > NEAR_PX || along > ahead || -along > behind) return FAR;
    distance = Math.max(distance, across, Math.abs(along));
    isBehind ||= along < 0;
  }
  return { proximity: distance > NEAR_PX ? 'ahead' : 'near', distance, isBehind };
}

/** An element that waits for its turn to load, or has it. */
export interface Candidate {
  readonly place: Place;
  readonly isEager: boolean;
  readonly isLoading: boolean;
  /** For how long it has been visible. */
  readonly seenMs: number;
}

/** What the page as a whole is doing. */
export interface PageState {
  readonly motion: 'still' | 'scrolling' | 'fling';
  readonly visibleCount: number;
  /** How long a download takes. */
  readonly loadMs: number;
  /** Since a picture in view last started, received bytes or ended. */
  readonly silentMs: number;
}

/** The candidates whose turn it is: all in view, and then the nearest, a few at a time. */
export function pickTurns<T extends Candidate>(candidates: readonly T[], page: PageState): T[] {
  const { motion, visibleCount, loadMs, silentMs } = page;
  const isVisible = (candidate: T): boolean => candidate.place.proximity === 'visible';
  const waiting = candidates.filter((candidate) => !candidate.isLoading);
  const first = waiting.filter(
    (candidate) =>
      candidate.isEager ||
      (isVisible(candidate) && (motion !== 'fling' || candidate.seenMs >= GLANCE_MS)),
  );
  if (motion === 'fling') return first;

  const isStalled = !first.some(isVisible) && silentMs > Math.max(STALL_MS, 2 * loadMs);
  const isViewBusy = candidates.some(isVisible) && !isStalled;
  // While the reader scrolls, there is always something new in view. Waiting for it would mean that
  // every picture starts only once it is seen.
  const isScrolling = motion === 'scrolling';
  const next = waiting.filter(
    (candidate) =>
      !candidate.isEager &&
      !isVisible(candidate) &&
      (!isViewBusy || (isScrolling && !candidate.place.isBehind)),
  );
  const limit = LOADS_AHEAD_AT_REST + (isScrolling ? 2 * visibleCount : 0);
  const room =
    limit - candidates.filter((candidate) => candidate.isLoading && !isVisible(candidate)).length;
  const rank = ({ place }: T): number => place.distance * (place.isBehind ? 2 : 1);
  return [...first, ...next.sort((a, b) => rank(a) - rank(b)).slice(0, Math.max(room, 0))];
}
