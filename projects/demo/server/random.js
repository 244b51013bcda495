import { createHash } from 'node:crypto';

/** A source of numbers that is the same for the same seed, so that a URL always has one body. */
export function seededRandom(seed) {
  let state = createHash('sha1').update(seed).digest().readUInt32BE();
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return {
    between: (low, high) => low + next() * (high - low),
    pick: (choices) => choices[Math.floor(next() * choices.length)],
  };
}
