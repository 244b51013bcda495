import type { Answer } from '../../request/answer';
import type { HeaderMap } from '../../request/header-map';
import type { NetRequest } from '../../request/net-request';
import { prepareRequest } from '../../request/prepared-request';
import { toCacheQuery } from '../cache-query';
import { freshnessOf } from './freshness';
import { keepingOf, storedHeaders, type Keeping } from './storability';

interface Given extends Partial<Pick<Answer, 'status' | 'redirected' | 'form' | 'bytes'>> {
  control?: string;
  headers?: HeaderMap;
  request?: Partial<NetRequest>;
  isScoped?: boolean;
}

function keeping({ control, headers, request, isScoped = false, ...rest }: Given) {
  const answer = {
    status: 200,
    redirected: false,
    form: 'tree' as const,
    bytes: 0,
    headers: { 'cache-control': control, ...headers },
    requestTime: 0,
    responseTime: 0,
    ...rest,
  };
  const prepared = prepareRequest({ url: '/', ...request }, 'https://app.example/');
  return keepingOf(answer, freshnessOf(answer), toCacheQuery(prepared, '', isScoped)!);
}

describe('where a response is kept (RFC 9111 §3)', () => {
  const control = 'max-age=60';
  const ttl = { cache: { ttl: 1000 } };
  const etag = { etag: '"a"' };
  const cases: [Given, Keeping | undefined][] = [
    [{ control }, 'disk'],
    [{}, undefined],
    [{ control: 'public, max-age=0' }, undefined],
    [{ control: 'no-cache', headers: etag }, 'disk'],
    [{ headers: { 'last-modified': 'yesterday' } }, 'disk'],
    [{ control: 'stale-while-revalidate=60' }, 'disk'],
    [{ control: 'stale-if-error=60' }, 'disk'],
    [{ request: ttl }, 'disk'],
    [{ request: { cache: { ttl: 0 } } }, undefined],
    [{ request: { cache: { persist: true } } }, 'disk'],
    [{ request: { cache: { staleIfError: 1 } } }, 'disk'],
    [{ request: { cache: { staleWhileRevalidate: 1 } } }, 'disk'],
    [{ request: { cache: { mode: 'network-first' } } }, 'disk'],
    [{ request: { cache: { mode: 'reload', key: 'k' } } }, undefined],
    [{ request: { cache: { mode: 'auto' } }, bytes: 2 ** 24 }, 'disk'],
    [{ request: { cache: { mode: 'auto' } }, bytes: 2 ** 24 + 1 }, undefined],
    [{ request: { cache: { mode: 'auto' } }, bytes: 2 ** 24 + 1, headers: etag }, 'disk'],
    [{ request: { cache: { mode: 'auto', persist: true } }, bytes: 2 ** 24 + 1 }, 'disk'],
    [{ control, form: 'graph' }, 'disk'],
    [{ control, form: 'instances' }, 'memory'],
    [{ control, redirected: true, headers: etag }, undefined],
    [{ redirected: true, request: ttl }, 'disk'],

    [{ control: `${control}, No-Store` }, undefined],
    [{ control: 'no-store', request: { cache: { mode: 'network-first' } } }, undefined],
    [{ control: 'no-store', request: ttl, isScoped: true }, 'ttl-only'],
    [{ control: `${control}, no-store, must-understand` }, 'disk'],
    [{ control: `${control}, no-store, must-understand`, status: 299 }, undefined],
    [{ control: `${control}, must-understand`, status: 599 }, undefined],

    [{ control: `${control}, private` }, undefined],
    [{ control: `${control}, private="x-a"` }, undefined],
    [{ control: `${control}, public, private` }, undefined],
    [{ control: `${control}, private`, request: ttl }, 'ttl-only'],
    [{ control: `${control}, private`, isScoped: true }, 'disk'],
    [{ control, headers: { vary: 'Accept, COOKIE' } }, undefined],
    [{ control, headers: { vary: 'Cookie' }, isScoped: true }, 'disk'],
    [{ control, headers: { vary: 'Authorization' } }, undefined],
    [
      { control, headers: { vary: 'Authorization' }, request: { headers: { Authorization: 'a' } } },
      'disk',
    ],
    [{ control, headers: { vary: '*' }, isScoped: true }, undefined],
    [{ headers: { vary: '*' }, request: ttl }, 'ttl-only'],

    [{ status: 404, headers: etag }, 'disk'],
    [{ status: 404, request: ttl }, undefined],
    [{ status: 201, headers: etag }, undefined],
    [{ status: 500, headers: etag }, undefined],
    [{ status: 500, control: 'public', headers: etag }, 'disk'],
    [{ status: 500, control: 's-maxage=60', headers: etag }, undefined],
    [{ status: 599, control }, 'disk'],
    ...[206, 304, 401, 403, 407, 408, 429].map((status): [Given, undefined] => [
      { status, control, request: ttl },
      undefined,
    ]),
  ];
  for (const [given, expected] of cases) {
    it(`is ${expected ?? 'nowhere'} for ${JSON.stringify(given)}`, () => {
      expect(keeping(given)).toBe(expected);
    });
  }
});

describe('storedHeaders (RFC 9111 §3.1)', () => {
  it('drops cookies and what belongs to the connection or a proxy, and keeps the unknown', () => {
    const dropped = 'keep-alive te transfer-encoding upgrade proxy-authenticate set-cookie x-hop';
    const headers = Object.fromEntries(dropped.split(' ').map((name) => [name, '1']));
    expect(storedHeaders({ ...headers, connection: 'close, X-Hop', 'x-other': '1' })).toEqual({
      'x-other': '1',
    });
  });
});
