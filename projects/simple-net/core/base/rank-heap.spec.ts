import fc from 'fast-check';
import { RankHeap, type Ranked } from './rank-heap';

describe('RankHeap', () => {
  it('gives the lowest rank after any puts, moves and removals', () => {
    const steps = fc.array(fc.tuple(fc.nat(30), fc.option(fc.nat(50))), {
      maxLength: 200,
      size: 'max',
    });
    const property = fc.property(steps, (sequence) => {
      const heap = new RankHeap<Ranked>();
      const items: Ranked[] = Array.from({ length: 31 }, () => ({ rank: Infinity }));
      return sequence.every(([index, rank]) => {
        items[index].rank = rank ?? Infinity;
        if (rank === null) heap.remove(items[index]);
        else heap.put(items[index]);
        return (heap.first?.rank ?? Infinity) === Math.min(...items.map((item) => item.rank));
      });
    });
    expect(() => fc.assert(property, { seed: 1 })).not.toThrow();
  });

  it('looks at O(log n) items for each change', () => {
    let looks = 0;
    const heap = new RankHeap<Ranked>();
    const items = Array.from({ length: 2 ** 14 }, (_, n) => ({
      get rank() {
        looks++;
        return -n;
      },
    }));
    items.forEach((item) => heap.put(item));
    items.reverse().forEach((item) => heap.remove(item));
    expect(looks / items.length).toBeLessThan(8 * 14);
  });
});
