import { statusFailure, toNetError, type Answer } from '../core/request/answer';
import { NetError } from '../core/request/net-error';
import { UNTRIED, isDeletedAlready, retryStateAfter, type WriteFailure } from './verdict';

const ONLINE = { wasOffline: false, hasKey: true, pausesOn: [401] };
const UNANSWERED: WriteFailure = {
  ...ONLINE,
  error: new NetError('network', 'none', { url: '/' }),
};
const THROWN: WriteFailure = {
  ...ONLINE,
  error: new NetError('invalid', 'no token', { url: '/' }),
};

function answered(status: number, headers = {}): WriteFailure {
  const answer = { status, headers, body: null, form: 'tree', responseTime: 0 } as Answer;
  return { ...ONLINE, answer, error: toNetError(statusFailure(answer), { url: '/' }, 1) };
}

/** The wait after each of these failures in a row. */
function waitsAfter(...failures: WriteFailure[]) {
  let retryState = UNTRIED;
  let responseTime = 0;
  return failures.map((failure) => {
    const answer = failure.answer && { ...failure.answer, responseTime };
    retryState = retryStateAfter({ ...failure, answer }, retryState, 0.5);
    responseTime += Number(retryState.wait) || 0;
    return retryState.wait;
  });
}
const times = (count: number, failure: WriteFailure) => Array<WriteFailure>(count).fill(failure);

describe('what becomes of a write in the outbox', () => {
  it('follows the status', () => {
    const waitAfter = (status: number) => waitsAfter(answered(status))[0];
    expect([408, 429, 500, 503].map(waitAfter)).toEqual([1000, 1000, 1000, 1000]);
    expect(waitAfter(401)).toBe('paused');
    expect(new Set([304, 400, 403, 404, 413, 422].map(waitAfter))).toEqual(new Set(['failed']));
  });

  it('never gives up for lack of an answer, and asks at least twice a minute', () => {
    const waits = waitsAfter(...times(2000, UNANSWERED));
    expect(waits.slice(0, 6)).toEqual([1000, 2000, 4000, 8000, 16_000, 30_000]);
    expect(waits.at(-1)).toBe(30_000);
  });

  it('gives up only after ten deferrals in a row', () => {
    const nine = times(9, answered(503));
    expect(waitsAfter(...nine, answered(429)).slice(-2)).toEqual([256_000, 'failed']);
    expect(waitsAfter(...nine, UNANSWERED, ...nine)).not.toContain('failed');
  });

  it("counts an interceptor's throw as a deferral, unless the browser is offline", () => {
    expect(waitsAfter(...times(10, THROWN)).at(-1)).toBe('failed');
    expect(waitsAfter(...times(20, { ...THROWN, wasOffline: true }))).not.toContain('failed');
  });

  it('obeys a Retry-After, for up to an hour', () => {
    const waitFor = (seconds: string) => waitsAfter(answered(429, { 'retry-after': seconds }))[0];
    expect(['0', '90', '86400', 'soon'].map(waitFor)).toEqual([1000, 90_000, 3_600_000, 1000]);
  });

  it('waits out a key that may be in progress, and briefly where no attempt is in doubt', () => {
    const conflicts = times(3, answered(409));
    expect(waitsAfter(...conflicts)).toEqual([1000, 2000, 'failed']);
    expect(waitsAfter({ ...UNANSWERED, wasOffline: true }, ...conflicts).at(-1)).toBe('failed');
    expect(waitsAfter(...times(2, answered(429)), answered(409)).at(-1)).toBe(4000);
    expect(waitsAfter(UNANSWERED, ...conflicts).at(-1)).toBe(4000);
    expect(waitsAfter(answered(504), ...conflicts).at(-1)).toBe(8000);
  });

  it('leaves a write in doubt after a 5xx or no answer, and from then on', () => {
    const doubtAfter = (failure: WriteFailure, before = UNTRIED) =>
      retryStateAfter(failure, before, 0.5).inDoubt;
    expect([429, 499, 500, 503].map((status) => doubtAfter(answered(status)))).toEqual([
      false,
      false,
      true,
      true,
    ]);
    expect([doubtAfter(UNANSWERED), doubtAfter({ ...UNANSWERED, wasOffline: true })]).toEqual([
      true,
      false,
    ]);
    expect(doubtAfter(answered(429), { ...UNTRIED, inDoubt: true })).toBeTrue();
  });

  it('takes a 404 or 410 in doubt for done only if it is a DELETE', () => {
    const isDone = (method: string, status: number) =>
      isDeletedAlready(new NetError('client', '', { url: '/', method, status }), {
        ...UNTRIED,
        inDoubt: true,
      });
    expect([isDone('DELETE', 410), isDone('DELETE', 403), isDone('PUT', 404)]).toEqual([
      true,
      false,
      false,
    ]);
  });

  it('gives a key its time however quickly the attempts follow each other', () => {
    const hurried = times(5, answered(409)).reduce(
      (before, failure) => retryStateAfter(failure, before, 0.5),
      UNTRIED,
    );
    expect(hurried.wait).toBe(16_000);
  });

  it('takes a 409 to a write with no key for a conflict, unless it has a Retry-After', () => {
    expect(waitsAfter(UNANSWERED, { ...answered(409), hasKey: false })[1]).toBe('failed');
    expect(waitsAfter({ ...answered(409, { 'retry-after': '1' }), hasKey: false })).toEqual([1000]);
  });
});
