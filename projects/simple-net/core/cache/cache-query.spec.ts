import type { NetRequest } from '../request/net-request';
import { prepareRequest } from '../request/prepared-request';
import { diskKeyOf, resourceKey, toCacheQuery } from './cache-query';

const prepare = (changes?: Partial<NetRequest>) =>
  prepareRequest({ url: '/a', ...changes }, 'https://app.example/');
const keyOf = (changes?: Partial<NetRequest>, scope: string | null = null, route = 'stack') =>
  resourceKey(prepare(changes), scope, route);

describe('resourceKey', () => {
  it('gives 200 000 URLs 200 000 records', () => {
    const request = prepare();
    const keys = new Set<string>();
    for (let n = 0; n < 200_000; n++)
      keys.add(diskKeyOf(resourceKey({ ...request, url: `${request.url}?n=${n}` }, null, 'stack')));
    expect(keys.size).toBe(200_000);
  });

  it('goes to disk as the start of no other key', () => {
    const keys = [
      keyOf(),
      `${keyOf()}fit,1,0`,
      `${keyOf()}fit,1,01`,
      keyOf({ url: '/afit,1,0' }),
      keyOf({ cache: { key: 'a' } }),
      keyOf({ cache: { key: 'a" \n' } }),
    ].map(diskKeyOf);
    expect(keys.map((key) => keys.filter((other) => other.startsWith(key)).length)).toEqual([
      1, 1, 1, 1, 1, 1,
    ]);
  });

  it('differs in all that may change a response', () => {
    const keys = [
      keyOf(),
      keyOf({ url: '/A' }),
      keyOf({ url: '/a?x=1&y=2' }),
      keyOf({ url: '/a?y=2&x=1' }),
      keyOf({ url: 'https://other.example/a' }),
      keyOf({ method: 'HEAD' }),
      keyOf({ responseType: 'text' }),
      keyOf({ headers: { Authorization: 'a' } }),
      keyOf({ credentials: 'omit' }),
      keyOf({ withCredentials: true }),
      keyOf({ cache: { key: 'https://app.example/a' } }),
      keyOf({}, 'a'),
      keyOf({}, 'null'),
      keyOf({}, null, 'backend'),
    ];
    expect(new Set(keys).size).toBe(keys.length);
  });

  it('is the same however a request is written', () => {
    expect(keyOf({ url: 'https://APP.example:443/b/../a#top' })).toBe(keyOf());
    expect(keyOf({ params: { x: 1 } })).toBe(keyOf({ url: '/a?x=1' }));
    expect(keyOf({ withCredentials: true })).toBe(keyOf({ credentials: 'include' }));
    expect(keyOf({ priority: 'low', tags: ['t'], cache: { ttl: 1 } })).toBe(keyOf());
  });
});

describe('toCacheQuery', () => {
  const passing: Partial<NetRequest>[] = [
    { cache: false },
    { method: 'POST', cache: { ttl: 1000 } },
    { method: 'OPTIONS' },
    { url: 'data:,1' },
    { headers: { 'Cache-Control': 'No-Store' } },
    ...['Range', 'If-Range', 'If-Match', 'If-None-Match', 'If-Modified-Since'].map((name) => ({
      headers: { [name]: 'x' },
    })),
  ];
  for (const changes of passing) {
    it(`lets ${JSON.stringify(changes)} pass the cache by`, () => {
      expect(toCacheQuery(prepare(changes), '', false)).toBeUndefined();
    });
  }

  it('digests headers in any order and case, without those that speak to the cache', () => {
    const digest = (headers: Record<string, string>) =>
      toCacheQuery(prepare({ headers }), '', false)!.headersDigest;
    expect(digest({ A: '1', b: '2' })).toBe(digest({ B: '2', a: '1', Pragma: 'no-cache' }));
    expect(digest({ a: '1' })).not.toBe(digest({ a: '2' }));
    expect(digest({ a: '' })).not.toBe(digest({}));
  });
});
