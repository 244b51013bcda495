import type { Answer, Failure } from '../request/answer';
import { backoffDelay } from './retry-delay';

const NOW = Date.parse('2026-01-01T00:00:00Z');
const busy = (headers = {}): Failure => ({
  kind: 'server',
  reason: '',
  answer: { status: 503, headers, responseTime: NOW } as Answer,
});

describe('backoffDelay', () => {
  it('grows, with jitter of a fifth, up to a minute', () => {
    const delays = (random: number) =>
      [1, 2, 3, 20].map((attempt) =>
        Math.round(backoffDelay({ maxRetries: 20 }, busy(), attempt, random)!),
      );
    expect(delays(0)).toEqual([240, 480, 960, 48_000]);
    expect(delays(0.5)).toEqual([300, 600, 1200, 60_000]);
  });

  for (const [headers, delay] of [
    [{ 'retry-after': '60' }, 60_000],
    [{ 'retry-after': '61' }, null],
    [{ 'retry-after': 'Thu, 01 Jan 2026 00:00:09 GMT' }, 9000],
    [
      { 'retry-after': 'Thu, 01 Jan 2026 05:00:09 GMT', date: 'Thu, 01 Jan 2026 05:00:00 GMT' },
      9000,
    ],
    [{ 'retry-after': 'Wed, 31 Dec 2025 00:00:00 GMT' }, 300],
    [{ 'retry-after': '0' }, 300],
    [{ 'retry-after': 'soon' }, 300],
  ] as const) {
    it(`gives ${delay} for ${JSON.stringify(headers)}`, () =>
      expect(backoffDelay({}, busy(headers), 1, 0.5)).toBe(delay));
  }
});
