import { pictureFile, type PictureOptions } from '../../spec-support/pictures';
import { redraw } from './redraw';
import { draftSize } from './target-size';

async function pixelsOf(blob: Blob | undefined) {
  const bitmap = await createImageBitmap(blob!);
  const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext('2d')!;
  context.drawImage(bitmap, 0, 0);
  return context.getImageData(0, 0, bitmap.width, bitmap.height).data;
}

describe("a JPEG's draft", () => {
  it('is the smallest that leaves half as many pixels again as the copy has', () => {
    const widths = [100, 333, 334, 666, 667, 1333, 1334];
    const drafts = widths.map((width) =>
      draftSize({ width: 4001, height: 3000 }, { width, height: width * 0.75 }),
    );
    expect(drafts.map((draft) => draft?.width)).toEqual([
      501,
      501,
      1001,
      1001,
      2001,
      2001,
      undefined,
    ]);
  });

  const kinds: PictureOptions[] = [
    {},
    { progressive: true },
    { colours: 'p3' },
    { colours: 'cmyk' },
    { colours: 'b-w' },
    ...[2, 3, 4, 5, 6, 7, 8].map((orientation) => ({ orientation })),
  ];
  for (const kind of kinds) {
    it(`gives the copy that the whole picture gives: ${JSON.stringify(kind)}`, async () => {
      const file = await pictureFile({ format: 'jpeg', width: 1203, height: 802, ...kind });
      const blob = new Blob([file], { type: 'image/jpeg' });
      const original = await createImageBitmap(blob);
      const size = kind.orientation! > 4 ? { width: 60, height: 90 } : { width: 90, height: 60 };
      const whole = await pixelsOf(await redraw(blob, size, undefined));
      const drafted = await pixelsOf(await redraw(blob, size, draftSize(original, size)));
      const difference = whole.reduce((sum, value, n) => sum + Math.abs(value - drafted[n]), 0);
      expect(drafted.length).toBe(whole.length);
      expect(difference / whole.length).toBeLessThan(1.5);
    });
  }

  it('spares the decoding of the whole picture where the browser can', async () => {
    const file = await pictureFile({ format: 'jpeg', width: 1200, height: 800 });
    const resize = spyOn(window, 'createImageBitmap').and.callThrough();
    const size = { width: 90, height: 60 };
    await redraw(new Blob([file], { type: 'image/jpeg' }), size, { width: 150, height: 100 });
    const canDraft = 'ImageDecoder' in self && 'rotation' in VideoFrame.prototype;
    expect(resize.calls.allArgs().map(([source]) => source instanceof Blob)).toEqual([!canDraft]);
  });

  it('gives way to the whole picture if it is smaller than the copy', async () => {
    const file = await pictureFile({ format: 'jpeg', width: 1200, height: 800 });
    const blob = new Blob([file], { type: 'image/jpeg' });
    const resize = spyOn(window, 'createImageBitmap').and.callThrough();
    await redraw(blob, { width: 300, height: 200 }, { width: 150, height: 100 });
    expect(resize.calls.allArgs().map(([source]) => source)).toEqual([blob]);
  });

  it('gives way to the whole picture if it cannot be decoded', async () => {
    const notJpeg = new Blob([await pictureFile()], { type: 'image/jpeg' });
    const copy = await redraw(notJpeg, { width: 6, height: 4 }, { width: 15, height: 10 });
    expect((await pixelsOf(copy)).length).toBe(6 * 4 * 4);
  });
});
