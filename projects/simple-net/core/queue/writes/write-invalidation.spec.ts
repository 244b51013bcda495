import type { Answer } from '../../request/answer';
import type { NetRequest } from '../../request/net-request';
import { prepareRequest } from '../../request/prepared-request';
import { invalidationAfter } from './write-invalidation';

const ORIGIN = 'https://app.example';

const after = (request: Partial<NetRequest>, answer?: Partial<Answer>) =>
  invalidationAfter(
    prepareRequest({ url: '/items/', method: 'POST', ...request }, ORIGIN),
    answer && ({ status: 200, url: `${ORIGIN}/items/`, headers: {}, ...answer } as Answer),
    [],
  );

describe('invalidationAfter (RFC 9111 §4.4)', () => {
  it('names the URL, the key, the tags and locations of the same origin', () => {
    const headers = { location: '7#top', 'content-location': 'https://other.example/7' };
    expect(after({ invalidates: ['list'], cache: { key: 'k' } }, { headers })?.labels).toEqual([
      `url:${ORIGIN}/items/`,
      'url:k',
      `url:${ORIGIN}/items/7`,
      'tag:list',
    ]);
  });

  it('treats an unknown method as a write, and a safe one as none', () => {
    const invalidates = (method: string) => !!after({ method }, {});
    expect(['GET', 'HEAD', 'OPTIONS', 'QUERY', 'MOVE'].filter(invalidates)).toEqual(['MOVE']);
  });

  it('is hard for a success, soft for an unknown fate, and nothing for a refusal', () => {
    const softness = (statuses: number[]) => statuses.map((status) => after({}, { status })?.soft);
    expect(softness([200, 204, 303])).toEqual([false, false, false]);
    expect([after({})?.soft, ...softness([502, 504])]).toEqual([true, true, true]);
    expect(softness([400, 500, 503])).toEqual([undefined, undefined, undefined]);
  });
});
