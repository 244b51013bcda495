/** The first 32 bits of the fractions of the `root`th roots of the first primes (FIPS 180-4). */
function rootFractions(root: (prime: number) => number, count: number): number[] {
  const primes: number[] = [];
  for (let n = 2; primes.length < count; n++)
    if (primes.every((prime) => n % prime)) primes.push(n);
  return primes.map((prime) => ((root(prime) % 1) * 2 ** 32) | 0);
}

/** Worked out at the first use, so that an app's start does not wait for them. */
let constants: [initial: number[], rounds: number[]] | undefined;
const words = /* @__PURE__ */ new Int32Array(64);
const encoder = /* @__PURE__ */ new TextEncoder();

const rotate = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

/**
 * SHA-256 in hex. `crypto.subtle` will not do: it is missing outside secure contexts, and it is
 * asynchronous, while a memory hit is not.
 */
export function sha256(text: string): string {
  const bytes = encoder.encode(text);
  const message = new Int32Array((((bytes.length + 8) >> 6) + 1) * 16);
  for (let i = 0; i <= bytes.length; i++)
    message[i >> 2] |= (bytes[i] ?? 0x80) << (24 - (i % 4) * 8);
  message[message.length - 1] = bytes.length * 8;

  constants ??= [rootFractions(Math.sqrt, 8), rootFractions(Math.cbrt, 64)];
  const [initial, rounds] = constants;
  let state = initial;
  for (let block = 0; block < message.length; block += 16) {
    let [a, b, c, d, e, f, g, h] = state;
    for (let i = 0; i < 64; i++) {
      if (i < 16) {
        words[i] = message[block + i];
      } else {
        const x = words[i - 15];
        const y = words[i - 2];
        words[i] =
          words[i - 16] +
          (rotate(x, 7) ^ rotate(x, 18) ^ (x >>> 3)) +
          words[i - 7] +
          (rotate(y, 17) ^ rotate(y, 19) ^ (y >>> 10));
      }
      const first =
        h +
        (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) +
        ((e & f) ^ (~e & g)) +
        rounds[i] +
        words[i];
      const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      h = g;
      g = f;
      f = e;
      e = (d + first) | 0;
      d = c;
      c = b;
      b = a;
      a = (first + second) | 0;
    }
    const sums = [a, b, c, d, e, f, g, h];
    state = state.map((word, i) => (word + sums[i]) | 0);
  }
  return state.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
}
