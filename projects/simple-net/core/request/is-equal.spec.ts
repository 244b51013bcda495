import fc from 'fast-check';
import { isEqual } from './is-equal';

class Open {
  constructor(readonly count: number) {}
}

class Closed {
  readonly name = 'same';
  readonly #count: number;

  constructor(count: number) {
    this.#count = count;
  }

  get count() {
    return this.#count;
  }
}

describe('isEqual', () => {
  it('agrees with the text of JSON', () => {
    const text = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.stringify(value));
    const agrees = fc.property(
      text,
      text,
      (a, b) =>
        isEqual(JSON.parse(a), JSON.parse(a)) &&
        isEqual(JSON.parse(a), JSON.parse(b)) === (a === b),
    );
    expect(fc.check(agrees, { seed: 1, numRuns: 300 }).counterexample).toBeNull();
  });

  it('compares what interceptors and parse make of a body', () => {
    for (const make of [
      (n: number) => new Date(n),
      (n: number) => new Map([['a', { n }]]),
      (n: number) => new Set([n]),
      (n: number) => new Uint8Array([n]).buffer,
      (n: number) => [new Open(n)],
    ]) {
      expect([isEqual(make(1), make(1)), isEqual(make(1), make(2))]).toEqual([true, false]);
    }
  });

  it('takes hidden state, another class and a circle for a difference', () => {
    const circle = () => {
      const node: Record<string, unknown> = {};
      return Object.assign(node, { left: node, right: node });
    };
    expect(isEqual(new Closed(1), new Closed(2))).toBeFalse();
    expect(isEqual(new Blob(['a']), new Blob(['b']))).toBeFalse();
    expect(isEqual(new Open(1), { count: 1 })).toBeFalse();
    expect(isEqual(circle(), circle())).toBeFalse();
  });
});
