import type { Answer } from '../../request/answer';
import type { HeaderMap } from '../../request/header-map';
import { refresh, validatorsOf } from './validation';

const answer = (headers: HeaderMap, rest?: Partial<Answer>) => ({ headers, ...rest }) as Answer;

describe('validatorsOf (RFC 9111 §4.3.1)', () => {
  it('sends a validator back as it came', () => {
    expect(validatorsOf(answer({ etag: 'W/"a"' }))).toEqual({
      'Cache-Control': 'max-age=0',
      'If-None-Match': 'W/"a"',
    });
    expect(validatorsOf(answer({ 'last-modified': 'then' }))).toEqual({
      'Cache-Control': 'max-age=0',
      'If-Modified-Since': 'then',
    });
  });

  it("has none without a validator, or with a redirect target's", () => {
    expect(validatorsOf(answer({ date: 'then' }))).toBeUndefined();
    expect(validatorsOf(answer({ etag: '"a"' }, { redirected: true }))).toBeUndefined();
  });
});

describe('refresh (RFC 9111 §3.2 and §4.3.4)', () => {
  it('takes the times and headers of the 304, and keeps the status and body', () => {
    const stored = { status: 200, body: 1, requestTime: 1, responseTime: 2 };
    const update = { status: 304, body: null, requestTime: 3, responseTime: 4 };
    expect(refresh(answer({ a: '1', b: '1' }, stored), answer({ b: '2', c: '2' }, update))).toEqual(
      answer(
        { a: '1', b: '2', c: '2' },
        { ...stored, requestTime: 3, responseTime: 4, downloadMs: 1 },
      ),
    );
  });

  it('keeps what describes the body, and takes nothing that is never stored', () => {
    const describing = (value: string) =>
      Object.fromEntries(
        ['length', 'encoding', 'range', 'type'].map((name) => [`content-${name}`, value]),
      );
    const update = answer({ ...describing('new'), connection: 'close', 'set-cookie': 'a=1' });
    expect(refresh(answer(describing('old')), update)?.headers).toEqual(describing('old'));
  });

  it('forgets the old Age and Date, which would keep it stale', () => {
    expect(refresh(answer({ age: '99', date: 'then' }), answer({}))?.headers).toEqual({});
  });

  it('accepts only a 304 about the same response', () => {
    const accepts = (etag?: string, redirected = false, url = '/elsewhere') =>
      !!refresh(answer({ etag: '"a"' }, { url: '/a' }), answer({ etag }, { redirected, url }));
    expect([accepts('"a"'), accepts('W/"a"'), accepts()]).toEqual([true, true, true]);
    expect([accepts('"b"'), accepts('"a"', true)]).toEqual([false, false]);
    expect(accepts('"a"', true, '/a')).toBeTrue();
  });
});
