import { directivesOf, secondsToMs } from './cache-control';

describe('directivesOf', () => {
  const cases: [string, Record<string, string>][] = [
    ['', {}],
    ['No-Store, MAX-AGE=60', { 'no-store': '', 'max-age': '60' }],
    [' ,, public ,\tmax-age=60,', { public: '', 'max-age': '60' }],
    ['max-age="60"', { 'max-age': '60' }],
    ['note="max-age=9, no-store", public', { note: 'max-age=9, no-store', public: '' }],
    ['note="a\\", no-store"', { note: 'a\\", no-store' }],
    ['note="open, no-store', { note: '"open', 'no-store': '' }],
    ['max-age=60; no-store', { 'max-age': '60', 'no-store': '' }],
    ['max-age=60, max-age=60', { 'max-age': '60' }],
    ['max-age=60, max-age=5, max-age=60', { 'max-age': '?' }],
  ];
  for (const [header, expected] of cases) {
    it(`reads '${header}'`, () => {
      expect(Object.fromEntries(directivesOf({ 'cache-control': header }))).toEqual(expected);
    });
  }

  it('reads Pragma: no-cache only where there is no Cache-Control', () => {
    const pragma = 'other, No-Cache';
    expect([...directivesOf({ pragma }).keys()]).toEqual(['no-cache']);
    expect([...directivesOf({ pragma, 'cache-control': 'public' }).keys()]).toEqual(['public']);
  });
});

describe('secondsToMs', () => {
  it('reads whole seconds, up to 2^31', () => {
    expect(['0', '007', '9'.repeat(400)].map((text) => secondsToMs(text))).toEqual([
      0,
      7000,
      2 ** 31 * 1000,
    ]);
  });

  it('tells absent from malformed', () => {
    expect(secondsToMs(undefined, -1)).toBeUndefined();
    for (const text of ['', '-1', '+1', '1.5', '1e3', '0x10', '60s', "'60'"])
      expect(secondsToMs(text, -1)).withContext(text).toBe(-1);
  });
});
