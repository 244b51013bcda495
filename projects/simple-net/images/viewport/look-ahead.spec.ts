import {
  REACH_PX,
  lookAheadPx,
  pickTurns,
  placeOf,
  type Candidate,
  type PageState,
  type ScrollMotion,
} from './look-ahead';

const DOWN: ScrollMotion = { axis: 'y', sign: 1, speed: 1, isResting: false };

describe('looking ahead', () => {
  const proximityAt = (y: number, motion = DOWN, isLoading = false) =>
    placeOf([[{ x: 0, y }, motion]], 400, isLoading).proximity;

  it('reaches further with speed and with slow pictures, up to a limit', () => {
    expect(lookAheadPx(3, 300)).toBeGreaterThan(lookAheadPx(2, 300));
    expect(lookAheadPx(2, 600)).toBeGreaterThan(lookAheadPx(2, 300));
    expect(lookAheadPx(2, 300)).toBeGreaterThan(2 * 300);
    expect(lookAheadPx(4, 60_000)).toBe(REACH_PX);
  });

  it('follows the direction of motion', () => {
    const gaps = [-1000, -100, 100, 1000, 1800];
    expect(gaps.map((y) => proximityAt(y))).toEqual(['far', 'near', 'near', 'ahead', 'far']);
    expect(gaps.map((y) => proximityAt(y, { ...DOWN, sign: -1 }))).toEqual([
      'ahead',
      'near',
      'near',
      'far',
      'far',
    ]);
  });

  it('looks back as well, but less far, once the reader rests', () => {
    const resting = { ...DOWN, speed: 0, isResting: true };
    expect([proximityAt(-500), proximityAt(-500, resting), proximityAt(-1000, resting)]).toEqual([
      'far',
      'ahead',
      'far',
    ]);
  });

  it('keeps a load that has started when the reader slows down', () => {
    expect([proximityAt(1800), proximityAt(1800, DOWN, true)]).toEqual(['far', 'ahead']);
  });

  it('needs a slide to be within reach both in its carousel and on the page', () => {
    const slide = (x: number, y: number) =>
      placeOf(
        [
          [
            { x, y: 0 },
            { ...DOWN, axis: 'x' },
          ],
          [{ x: 0, y }, DOWN],
        ],
        400,
        false,
      ).proximity;
    expect([slide(900, 0), slide(0, 900), slide(900, 2000), slide(2000, 0)]).toEqual([
      'ahead',
      'ahead',
      'far',
      'far',
    ]);
  });
});

describe('taking turns', () => {
  const STILL: PageState = { motion: 'still', visibleCount: 2, loadMs: 300, silentMs: 0 };
  /** 0 is in view, and a negative distance is behind the reader. */
  const at = (distance: number, rest?: Partial<Candidate>) => ({
    id: distance,
    place: {
      proximity: distance ? 'ahead' : 'visible',
      distance: Math.abs(distance),
      isBehind: distance < 0,
    } as const,
    isEager: false,
    isLoading: false,
    seenMs: 0,
    ...rest,
  });
  const pick = (candidates: ReturnType<typeof at>[], page?: Partial<PageState>) =>
    pickTurns(candidates, { ...STILL, ...page }).map(({ id }) => id);
  const loading = { isLoading: true };

  it('serves what is in view, and nothing else until that has loaded', () => {
    expect(pick([at(300), at(0)])).toEqual([0]);
    expect(pick([at(300), at(0, loading)])).toEqual([]);
  });

  it('then serves the nearest, a few at a time', () => {
    expect(pick([at(900), at(-200), at(600), at(300), at(100, loading), at(1200)])).toEqual([
      300, -200, 600,
    ]);
  });

  it('does not wait for a picture in view that has stalled, judged by the usual time', () => {
    const candidates = [at(300), at(0, loading)];
    expect(pick(candidates, { silentMs: 1500 })).toEqual([300]);
    expect(pick(candidates, { silentMs: 1500, loadMs: 1000 })).toEqual([]);
  });

  it('loads ahead of a reader who scrolls, after what is in view', () => {
    expect(pick([at(300), at(-100), at(0)], { motion: 'scrolling' })).toEqual([0, 300]);
  });

  it('serves only what is eager or stays in view during a fling', () => {
    expect(pick([at(300), at(0), at(900, { isEager: true })], { motion: 'fling' })).toEqual([900]);
    expect(pick([at(0, { seenMs: 200 })], { motion: 'fling' })).toEqual([0]);
  });
});
