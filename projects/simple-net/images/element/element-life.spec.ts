import fc from 'fast-check';
import { NetError, type NetErrorKind } from '../../core/request/net-error';
import type { Picture } from '../loading/picture';
import { LOADING, UNBOUND, advance, type LifeEvent } from './element-life';

const picture = { key: 'a' } as Picture;
const errorOf = (kind: NetErrorKind) => new NetError(kind, 'a reason', { url: '/a' });

const BOUND: LifeEvent = { type: 'bound', phase: 'parked', display: LOADING, isEager: false };
const TURN: LifeEvent = { type: 'got-turn', box: undefined };
const GOT: LifeEvent = { type: 'got-picture', picture, isHit: false };
const EVICTED: LifeEvent = {
  type: 'evicted',
  size: { width: 6, height: 4 },
  hasDefaultImage: true,
};
const moved = (proximity): LifeEvent => ({ type: 'moved', proximity });
const failed = (kind: NetErrorKind, showsStandIn = false): LifeEvent => ({
  type: 'failed',
  error: errorOf(kind),
  showsStandIn,
});
const LOADS = [BOUND, moved('visible'), TURN];
const SHOWS = [...LOADS, GOT];

const after = (...events: LifeEvent[]) => events.reduce(advance, UNBOUND);

describe("an element's life", () => {
  const cases: Record<string, [events: LifeEvent[], phase: string, display: string]> = {
    'waits to be placed': [[BOUND], 'parked', 'placeholder'],
    'asks for a turn when it is ahead': [[BOUND, moved('ahead')], 'waiting', 'placeholder'],
    'asks for one at once if it is eager': [
      [{ ...BOUND, isEager: true }],
      'waiting',
      'placeholder',
    ],
    'asks for one when it becomes eager': [
      [BOUND, { type: 'reprioritized', isEager: true }],
      'waiting',
      'placeholder',
    ],
    'gives up its load when it is far': [[...LOADS, moved('far')], 'parked', 'placeholder'],
    'keeps an eager load when it is far': [
      [{ ...BOUND, isEager: true }, TURN, moved('far')],
      'loading',
      'placeholder',
    ],
    'keeps its picture when it is far': [[...SHOWS, moved('far')], 'settled', 'picture'],
    'goes on loading behind an original': [
      [...LOADS, { type: 'got-original', picture }],
      'loading',
      'picture',
    ],
    'does not retry a 404 by itself': [[...LOADS, failed('client')], 'parked', 'error'],
    'does not retry a 404 on its way out': [
      [...LOADS, failed('client'), moved('near')],
      'parked',
      'error',
    ],
    'retries a 404 on its way in': [
      [...LOADS, failed('client'), moved('far'), moved('near')],
      'waiting',
      'error',
    ],
    'retries when back online': [
      [...LOADS, failed('network'), { type: 'reconnected' }],
      'waiting',
      'error',
    ],
    'ignores being back online with a picture': [
      [...SHOWS, { type: 'reconnected' }],
      'settled',
      'picture',
    ],
    'keeps a smaller copy through an outage': [
      [...SHOWS, { type: 'outgrown', width: 99 }, TURN, failed('timeout', true)],
      'backing-off',
      'picture',
    ],
    'keeps its picture when a sharper one is refused': [
      [...SHOWS, { type: 'outgrown', width: 99 }, TURN, failed('auth', true)],
      'parked',
      'picture',
    ],
    'drops a smaller copy of a picture that is invalidated and gone': [
      [
        ...SHOWS,
        { type: 'outgrown', width: 99 },
        { type: 'invalidated', mustHide: false },
        TURN,
        failed('client', true),
      ],
      'parked',
      'error',
    ],
    'keeps an invalidated picture meanwhile': [
      [...SHOWS, { type: 'invalidated', mustHide: false }],
      'waiting',
      'picture',
    ],
    "drops a former user's picture at once": [
      [...SHOWS, { type: 'invalidated', mustHide: true }],
      'waiting',
      'placeholder',
    ],
    'does not load an evicted picture again where it is': [
      [...SHOWS, moved('ahead'), EVICTED],
      'parked',
      'blank',
    ],
    'loads an evicted picture when it comes closer': [
      [...SHOWS, moved('ahead'), EVICTED, moved('near')],
      'waiting',
      'blank',
    ],
    'prints its URL': [[BOUND, { type: 'printing', src: '/a' }], 'parked', 'url'],
    'prints its picture': [[...SHOWS, { type: 'printing', src: '/a' }], 'settled', 'picture'],
  };
  for (const [name, [events, phase, kind]] of Object.entries(cases)) {
    it(name, () => {
      const { task, display } = after(...events);
      expect<string[]>([task.phase, display.kind]).toEqual([phase, kind]);
    });
  }

  it('doubles its delay with each retry, and starts anew for another picture', () => {
    const twice: LifeEvent[] = [
      ...LOADS,
      failed('server'),
      { type: 'retry-due' },
      TURN,
      failed('server'),
    ];
    expect(after(...twice).task).toEqual({ phase: 'backing-off', delayMs: 20_000 });
    expect(after(...twice, ...LOADS, failed('server')).task).toEqual({
      phase: 'backing-off',
      delayMs: 10_000,
    });
  });

  it('displays the same picture and the same failure only once', () => {
    for (const result of [GOT, failed('client')]) {
      const life = after(...LOADS, result);
      expect(advance(life, result).display).toBe(life.display);
    }
  });

  it('never works far from view unless it is eager, whatever happens', () => {
    const anyTime: LifeEvent[] = [
      BOUND,
      ...['visible', 'near', 'ahead', 'far'].map(moved),
      { type: 'reconnected' },
      { type: 'invalidated', mustHide: true },
      { type: 'invalidated', mustHide: false },
      { type: 'outgrown', width: 99 },
      { type: 'printing', src: '/a' },
      { type: 'printed' },
    ];
    const byPhase: Record<string, LifeEvent[]> = {
      waiting: [TURN],
      loading: [GOT, failed('client'), failed('network'), { type: 'cancelled' }],
      'backing-off': [{ type: 'retry-due' }],
      settled: [EVICTED],
    };
    const property = fc.property(fc.array(fc.nat(), { size: 'medium' }), (choices) => {
      let life = UNBOUND;
      return choices.every((choice) => {
        const own = byPhase[life.task.phase] ?? [];
        const events = [...anyTime, ...own, ...own, ...own];
        life = advance(life, events[choice % events.length]);
        const { phase } = life.task;
        const isAtWork = ['waiting', 'loading', 'backing-off'].includes(phase);
        const isClose = !!life.proximity && life.proximity !== 'far';
        return (isClose || !isAtWork) && (phase !== 'settled' || life.display.kind === 'picture');
      });
    });
    expect(() => fc.assert(property, { seed: 11, numRuns: 300 })).not.toThrow();
  });
});
