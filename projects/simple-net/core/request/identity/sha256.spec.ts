import fc from 'fast-check';
import { sha256 } from './sha256';

async function reference(text: string) {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

describe('sha256', () => {
  it('agrees with crypto.subtle at every length around the block boundaries', async () => {
    for (const length of [...Array(200).keys(), 100_000]) {
      const text = 'x'.repeat(length);
      expect(sha256(text))
        .withContext(`${length}`)
        .toBe(await reference(text));
    }
  });

  it('agrees with crypto.subtle on any Unicode text', async () => {
    const texts = fc.sample(fc.string({ unit: 'binary', maxLength: 300, size: 'max' }), {
      seed: 1,
      numRuns: 200,
    });
    expect(texts.map(sha256)).toEqual(await Promise.all(texts.map(reference)));
  });
});
