import type { Answer, Failure } from '../../request/answer';
import type { HeaderMap } from '../../request/header-map';
import type { CacheOptions } from '../../request/net-request';
import { directivesOf } from './cache-control';
import { decide, freshnessOf, mayStandIn, type Verdict } from './freshness';

/** When the response came, by the client's clock. Times in the tables are seconds from here. */
const ARRIVAL = Date.UTC(2026, 0, 1);
const date = (seconds: number) => new Date(ARRIVAL + seconds * 1000).toUTCString();

interface Given {
  /** The response's `Cache-Control`. */
  control?: string;
  headers?: HeaderMap;
  status?: number;
  redirected?: boolean;
  /** How long the response took to come. */
  delay?: number;
  invalidated?: boolean;
  /** The request's `Cache-Control`. */
  asks?: string;
  options?: CacheOptions;
}

function arrange({ control, status = 200, redirected = false, delay = 0, ...given }: Given) {
  const answer = {
    status,
    redirected,
    headers: { 'cache-control': control, ...given.headers },
    requestTime: ARRIVAL - delay * 1000,
    responseTime: ARRIVAL,
  };
  return {
    stored: { answer, freshness: freshnessOf(answer), invalidated: !!given.invalidated },
    wishes: {
      options: given.options ?? {},
      directives: directivesOf({ 'cache-control': given.asks }),
    },
  };
}

function verdictAt(seconds: number, given: Given) {
  const { stored, wishes } = arrange(given);
  return decide(stored, wishes, ARRIVAL + seconds * 1000);
}

describe('how long a response is fresh (RFC 9111 §4.2)', () => {
  const modified = { 'last-modified': date(-1000) };
  const cases: [string, Given, number][] = [
    ['max-age', { control: 'max-age=60' }, 60],
    ['max-age in capitals and quotes', { control: 'MAX-AGE="60"' }, 60],
    ['two equal max-ages', { control: 'max-age=60, max-age=60' }, 60],
    ['two different max-ages', { control: 'max-age=60, max-age=90' }, 0],
    ['max-age with spaces around =', { control: 'max-age = 60' }, 0],
    ['a huge max-age', { control: 'max-age=99999999999999999999' }, 2 ** 31],
    ['max-age inside quotes', { control: 'note="max-age=60"' }, 0],
    ['s-maxage alone', { control: 's-maxage=60' }, 0],
    ['s-maxage beside max-age', { control: 's-maxage=5, max-age=60' }, 60],
    ['an unknown directive', { control: 'max-age=60, other=1' }, 60],
    ['no-cache', { control: 'max-age=60, no-cache' }, 0],
    ['no-cache with field names', { control: 'max-age=60, no-cache="x-a"' }, 0],
    ['must-revalidate', { control: 'max-age=60, must-revalidate' }, 60],
    ['immutable', { control: 'max-age=60, immutable' }, 60],
    ['Pragma alone', { headers: { pragma: 'no-cache', expires: date(60) } }, 0],
    ['Pragma beside max-age', { control: 'max-age=60', headers: { pragma: 'no-cache' } }, 60],
    ['a redirect', { control: 'max-age=60', redirected: true }, 0],

    ['Expires', { headers: { date: date(0), expires: date(60) } }, 60],
    ['Expires with no Date', { headers: { expires: date(60) } }, 60],
    ['Expires with a bad Date', { headers: { date: 'today', expires: date(60) } }, 60],
    ['Expires in RFC 850 form', { headers: { expires: 'Thursday, 01-Jan-26 00:01:00 GMT' } }, 60],
    ['Expires in asctime form', { headers: { expires: 'Thu Jan  1 00:01:00 2026' } }, 60],
    ['Expires in the past', { headers: { expires: date(-1), ...modified } }, 0],
    ['Expires: 0', { headers: { expires: '0', ...modified } }, 0],
    ['an empty Expires', { headers: { expires: '', ...modified } }, 0],
    ['Expires in ISO form', { headers: { expires: '2050-01-01T00:00:00Z' } }, 0],
    ['two Expires', { headers: { expires: `${date(60)}, ${date(90)}` } }, 0],
    ['max-age beside a bad Expires', { control: 'max-age=60', headers: { expires: '0' } }, 60],
    ['a bad max-age beside Expires', { control: 'max-age=-1', headers: { expires: date(60) } }, 0],

    ['Last-Modified', { headers: modified }, 100],
    ['a very old Last-Modified', { headers: { 'last-modified': date(-1e8) } }, 86_400],
    ['Last-Modified in the future', { headers: { 'last-modified': date(1000) } }, 0],
    ['Last-Modified beside max-age=0', { control: 'max-age=0', headers: modified }, 0],
    ['Last-Modified on a 404', { status: 404, headers: modified }, 100],
    ['Last-Modified on a 201', { status: 201, headers: modified }, 0],
    ['Last-Modified on a public 599', { status: 599, control: 'public', headers: modified }, 100],
    ['no headers', {}, 0],

    ['Age', { control: 'max-age=60', headers: { age: '45' } }, 15],
    ['a list of Ages', { control: 'max-age=60', headers: { age: '45, 0' } }, 15],
    ['a slow response', { control: 'max-age=60', headers: { age: '45' }, delay: 5 }, 10],
    ['a huge Age', { control: 'max-age=9999999999', headers: { age: '9'.repeat(30) } }, 0],
    ...['-1', '1.5', 'old', ''].map((age): [string, Given, number] => [
      `Age: "${age}"`,
      { control: 'max-age=60', headers: { age } },
      60,
    ]),
    ['an old Date', { control: 'max-age=60', headers: { date: date(-20), age: '5' } }, 40],
    ['a clock an hour ahead', { control: 'max-age=60', headers: { date: date(-3600) } }, 0],
    ['a clock an hour behind', { control: 'max-age=60', headers: { date: date(3600) } }, 60],
    ['Expires and a clock behind', { headers: { date: date(3600), expires: date(3660) } }, 60],

    ['a ttl', { options: { ttl: 60_000 } }, 60],
    ['a ttl below max-age', { control: 'max-age=600', options: { ttl: 60_000 } }, 60],
    ['a ttl of 0', { control: 'max-age=600', options: { ttl: 0 } }, 0],
    [
      'a ttl, no-cache and Age',
      { control: 'no-cache', headers: { age: '99' }, options: { ttl: 60_000 } },
      60,
    ],
    ['a ttl on a 404', { status: 404, control: 'max-age=5', options: { ttl: 60_000 } }, 5],

    ["the request's max-age", { control: 'max-age=60', asks: 'max-age=10' }, 10],
    ["the request's longer max-age", { control: 'max-age=60', asks: 'max-age=90' }, 60],
    ["the request's max-age=0", { control: 'max-age=60', asks: 'max-age=0' }, 0],
    ['max-age=0 asked of immutable', { control: 'max-age=60, immutable', asks: 'max-age=0' }, 60],
    ['no-cache asked of immutable', { control: 'max-age=60, immutable', asks: 'no-cache' }, 0],
    ['a bad min-fresh', { control: 'max-age=60', asks: 'min-fresh=x' }, 0],
    ['a soft invalidation', { control: 'max-age=60, immutable', invalidated: true }, 0],
    ['a soft invalidation and a ttl', { options: { ttl: Infinity }, invalidated: true }, 0],
  ];
  for (const [name, given, seconds] of cases) {
    it(`is ${seconds} s for ${name}`, () => {
      if (seconds) expect(verdictAt(seconds - 0.002, given)).toBe('fresh');
      expect(verdictAt(seconds, given)).toBe('revalidate');
    });
  }

  it('is over once the clock has been set back', () => {
    expect(verdictAt(-1, { control: 'max-age=60' })).toBe('revalidate');
    expect(verdictAt(-1, { options: { ttl: Infinity } })).toBe('revalidate');
  });
});

describe('using a stored response (RFC 9111 §5.2.1, RFC 5861 §3)', () => {
  const control = 'max-age=60';
  const windowed = 'max-age=60, stale-while-revalidate=30';
  const cases: [number, Given, Verdict][] = [
    [40, { control, asks: 'min-fresh=20' }, 'fresh'],
    [41, { control, asks: 'min-fresh=20' }, 'revalidate'],
    [1e6, { control, asks: 'max-stale' }, 'stale'],
    [79, { control, asks: 'max-stale=20' }, 'stale'],
    [81, { control, asks: 'max-stale=20' }, 'revalidate'],
    [61, { control, asks: 'max-stale=x' }, 'revalidate'],
    [75, { control, asks: 'max-stale, max-age=70' }, 'revalidate'],
    [61, { control: `${control}, must-revalidate`, asks: 'max-stale' }, 'revalidate'],
    [61, { control: `${control}, proxy-revalidate`, asks: 'max-stale' }, 'stale'],
    [1, { control, asks: 'max-stale', invalidated: true }, 'revalidate'],

    [59, { control: windowed }, 'fresh'],
    [89, { control: windowed }, 'stale-while-revalidate'],
    [90, { control: windowed }, 'revalidate'],
    [1, { control: windowed, invalidated: true }, 'stale-while-revalidate'],
    [61, { control: `${windowed}, must-revalidate` }, 'revalidate'],
    [1, { control: `${windowed}, no-cache` }, 'revalidate'],
    [61, { control: windowed, asks: 'no-cache' }, 'revalidate'],
    [61, { control: windowed, status: 404 }, 'revalidate'],
    [61, { control: `${control}, stale-while-revalidate` }, 'revalidate'],
    [61, { control: windowed, options: { staleWhileRevalidate: 0 } }, 'revalidate'],
    [
      9,
      { control: 'no-cache', options: { staleWhileRevalidate: 10_000 } },
      'stale-while-revalidate',
    ],

    [1, { control, options: { mode: 'reload' } }, 'revalidate'],
    [1, { control, options: { mode: 'network-first' } }, 'revalidate'],
    [1, { control, options: { mode: 'cache-only' } }, 'fresh'],
    [1e6, { control: 'no-cache', options: { mode: 'cache-only' } }, 'stale'],
  ];
  for (const [seconds, given, verdict] of cases) {
    it(`is "${verdict}" after ${seconds} s for ${JSON.stringify(given)}`, () => {
      expect(verdictAt(seconds, given)).toBe(verdict);
    });
  }
});

describe('standing in for a failure (RFC 9111 §4.2.4, RFC 5861 §4)', () => {
  const ALL = ['network', 'timeout', 'parse', 404, 500, 501, 502, 503, 504] as const;
  const UNANSWERED = ['network', 'timeout'];
  const ERRORS = [...UNANSWERED, 500, 502, 503, 504];
  const failureOf = (what: (typeof ALL)[number]): Failure =>
    typeof what === 'string'
      ? { kind: what, reason: '' }
      : { kind: what < 500 ? 'client' : 'server', reason: '', answer: { status: what } as Answer };

  const control = 'max-age=60';
  const cases: [Given, unknown[]][] = [
    [{ control }, UNANSWERED],
    [{ control, invalidated: true }, UNANSWERED],
    [{ options: { ttl: 1000 } }, UNANSWERED],
    [{ control: 'max-age=0' }, []],
    [{ control, status: 404 }, []],
    [{ control, asks: 'no-cache' }, []],
    [{ control: `${control}, must-revalidate` }, []],
    [{ control: 'no-cache', options: { ttl: 1000 } }, []],
    [{ control: `${control}, stale-if-error=41` }, ERRORS],
    [{ control: `${control}, stale-if-error=39` }, UNANSWERED],
    [{ control: `${control}, stale-if-error=x` }, UNANSWERED],
    [{ control: 'stale-if-error=101' }, ERRORS],
    [{ control, asks: 'stale-if-error=41' }, ERRORS],
    [{ control: `${control}, stale-if-error=41, must-revalidate` }, []],
    [{ control: `${control}, stale-if-error=41`, options: { staleIfError: 0 } }, []],
    [{ control: `${control}, must-revalidate`, options: { staleIfError: 41_000 } }, ERRORS],
    [{ control: `${control}, stale-if-error=41`, options: { mode: 'reload' } }, []],
    [{ control: 'no-cache', options: { mode: 'network-first' } }, [...ERRORS, 501]],
  ];
  for (const [given, covered] of cases) {
    it(`covers [${covered}] after 100 s for ${JSON.stringify(given)}`, () => {
      const { stored, wishes } = arrange(given);
      const actual = ALL.filter((what) =>
        mayStandIn(stored, wishes, failureOf(what), ARRIVAL + 100_000),
      );
      expect<unknown[]>(actual).toEqual(jasmine.arrayWithExactContents(covered));
    });
  }
});
