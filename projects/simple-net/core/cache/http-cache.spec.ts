import { startApp } from '../../spec-support/app';
import { serve } from '../../spec-support/server';

describe('the two tiers', () => {
  for (const [diskBytes, sources] of [
    [10e6, ['memory', 'disk']],
    [0, ['network', 'memory']],
  ] as const) {
    it(`let large blobs push JSON out of memory only without a disk (disk: ${diskBytes})`, async () => {
      const { read } = await startApp({ config: { cache: { memoryBytes: 700_000, diskBytes } } });
      const headers = { 'cache-control': 'max-age=60' };
      const json = serve({ json: 1, headers });
      const photos = serve({ body: new Uint8Array(300_000), headers });
      const readPhoto = (n: number) => read(`${photos.url}/${n}`, { responseType: 'blob' });
      await read(json.url);
      for (const n of [1, 2, 3]) await readPhoto(n);
      expect([(await read(json.url)).source, (await readPhoto(3)).source]).toEqual(sources);
    });
  }
});
