const MIB = 1024 * 1024;

/** Smaller than the defaults, so that a few minutes of scrolling show the tiers filling. */
export const CACHE_BUDGET = { memoryBytes: 8 * MIB, diskBytes: 32 * MIB };
