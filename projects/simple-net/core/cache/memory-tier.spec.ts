import type { Entry } from './entry';
import { MemoryTier } from './memory-tier';

const entry = (key: string, bytes = 10, variant = '') =>
  ({ key, variant, bytes, labels: [`url:${key}`], invalidated: false }) as unknown as Entry;

describe('MemoryTier', () => {
  let tier: MemoryTier;
  const kept = () => [...'abcd'].filter((key) => tier.variants(key).length).join('');
  beforeEach(() => {
    tier = new MemoryTier(30);
    for (const key of 'abc') tier.put(entry(key));
  });

  it('evicts the least recently used, and no more than it must', () => {
    tier.touch('a');
    tier.put(entry('d'));
    expect([kept(), tier.bytes]).toEqual(['acd', 30]);
  });

  it('counts a replaced entry once', () => {
    tier.put(entry('a', 5));
    expect([kept(), tier.bytes]).toEqual(['abc', 25]);
  });

  it('lets an entry over the budget remove only its own former copy', () => {
    tier.put(entry('b', 31));
    expect([kept(), tier.bytes]).toEqual(['ac', 20]);
  });

  it('removes or marks what an invalidation selects', () => {
    tier.invalidate({ labels: ['url:a'], prefixes: [], soft: false });
    tier.invalidate({ labels: [], prefixes: ['url:b'], soft: true });
    expect([kept(), tier.bytes]).toEqual(['bc', 20]);
    expect([...'bc'].map((key) => tier.variants(key)[0].invalidated)).toEqual([true, false]);
  });

  it('bounds the variants of one key, so that a hit stays cheap', () => {
    tier = new MemoryTier(1000);
    for (let n = 0; n < 100; n++) tier.put(entry('a', 1, `${n}`));
    expect([tier.bytes, tier.variants('a').at(-1)?.variant]).toEqual([32, '99']);
  });
});
