/** A seeded source of choices. Each `stream` of a seed gives another sequence. */
export function createRandom(seed, stream = 0) {
  let state = Math.imul(seed, 0x9e3779b1) ^ Math.imul(stream + 1, 0x85ebca6b) || 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (Math.imul(state, 0x2545f491) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return {
    below,
    chance: (share) => next() < share,
    pick: (items) => items[below(items.length)],
    /** Favours small numbers, so that some URLs are hot and others cold. */
    skewed: (limit) => Math.floor(next() ** 5 * limit),
    /** A sequence of its own, so that one caller's timing does not change the next one's choices. */
    fork: () => createRandom(below(2 ** 32)),
  };
}
