import { firstValueFrom } from 'rxjs';
import { BACKENDS, failure, startApp, type App } from '../../spec-support/app';
import {
  CACHED,
  IS_WEBKIT,
  UPRIGHT,
  pictureFile,
  quartersAt,
  servePicture,
  trackObjectUrls,
} from '../../spec-support/pictures';
import { serve } from '../../spec-support/server';
import { until } from '../../spec-support/waiting';
import { ImageLoader } from '../image-loader';
import type { ImageOptions } from '../image-options';
import { Scaler } from './scaler';

const LARGE = { width: 600, height: 400 };
const svg = (rest = '') =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="600" height="400" viewBox="0 0 2 2" preserveAspectRatio="none">
    <path d="M0 0h2v2H0" fill="red"/><path d="M1 0h1v1H1" fill="lime"/>${rest}</svg>`;
const setCores = (count: number) =>
  spyOnProperty(Navigator.prototype, 'hardwareConcurrency').and.returnValue(count);

describe('image formats', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));
  const load = (url: string, options?: ImageOptions) =>
    firstValueFrom(app.injector.get(ImageLoader).load(url, options));
  const bytesAt = async (src: string) => new Uint8Array(await (await fetch(src)).arrayBuffer());

  for (const backend of BACKENDS) {
    for (const format of ['jpeg', 'png', 'webp', 'avif'] as const) {
      it(`shows and scales ${format}, on ${backend}`, async () => {
        app = await startApp({ backend });
        const { url, body } = await servePicture({ format, progressive: true, ...LARGE });
        const [whole, scaled] = await Promise.all([load(url), load(url, { maxWidth: 90 })]);
        expect(await bytesAt(whole.src)).toEqual(body);
        expect([scaled.width, scaled.height]).toEqual([90, 60]);
        expect(await quartersAt(scaled.src)).toBe(UPRIGHT);
      });
    }
  }

  for (const format of ['png', 'webp', 'avif'] as const) {
    it(`keeps the transparency of ${format}`, async () => {
      const { url } = await servePicture({ format, alpha: true, ...LARGE });
      const { src, width } = await load(url, { maxHeight: 60 });
      expect([width, await quartersAt(src)]).toEqual([90, 'red green blue clear']);
    });
  }

  [
    'red green blue yellow',
    'green red yellow blue',
    'yellow blue green red',
    'blue yellow red green',
    'red blue green yellow',
    'blue red yellow green',
    'yellow green blue red',
    'green yellow red blue',
  ].forEach((quarters, index) => {
    it(`keeps EXIF orientation ${index + 1}`, async () => {
      const { url } = await servePicture({ format: 'jpeg', orientation: index + 1, ...LARGE });
      const { src, width, height } = await load(url, { maxWidth: 90, maxHeight: 90 });
      expect([width, height]).toEqual(index < 4 ? [90, 60] : [60, 90]);
      expect(await quartersAt(src)).toBe(quarters);
    });
  });

  for (const [format, orientation, progressive] of [
    ['jpeg', 6, false],
    ['jpeg', 1, true],
    ['png', 1, false],
  ] as const) {
    it(`scales a long ${progressive ? 'progressive ' : ''}${format} whose size it reads from its start`, async () => {
      const size = format === 'png' ? LARGE : { width: 1500, height: 1000 };
      const { url, body } = await servePicture({
        format,
        orientation,
        progressive,
        grainy: true,
        ...size,
      });
      const opened = spyOn(URL, 'createObjectURL').and.callThrough();
      const { src, width, height } = await load(url, { maxWidth: 90, maxHeight: 90 });
      expect([width, height]).toEqual(orientation > 1 ? [60, 90] : [90, 60]);
      expect(await quartersAt(src)).toBe(orientation > 1 ? 'blue red yellow green' : UPRIGHT);
      expect(opened.calls.allArgs().map(([blob]) => (blob as Blob).size)).not.toContain(
        body.length,
      );
      const whole = await load(url, { maxWidth: 1400 });
      expect((await bytesAt(whole.src)).length).toBe(body.length);
    });
  }

  it('gives the worker a draft size for a JPEG alone', async () => {
    const post = spyOn(Worker.prototype, 'postMessage').and.callThrough();
    for (const format of ['jpeg', 'png'] as const)
      await load((await servePicture({ format, ...LARGE })).url, { maxWidth: 90 });
    const drafts = post.calls.allArgs().map(([drawing]) => drawing[2]);
    expect(drafts).toEqual([{ width: 150, height: 100 }, undefined]);
  });

  it('never scales up, or by a little', async () => {
    const { url, body } = await servePicture(LARGE);
    for (const maxWidth of [500, 6000])
      expect(await bytesAt((await load(url, { maxWidth })).src)).toEqual(body);
  });

  for (const format of ['gif', 'webp'] as const) {
    it(`keeps the bytes of an animated ${format}, also from disk`, async () => {
      const { url, body } = await servePicture({ format, animated: true, ...LARGE });
      expect(new TextDecoder('latin1').decode(body).match(/!\xf9.{5}\0|ANMF/gs)?.length).toBe(2);
      await load(url, { maxWidth: 60 });
      app = await app.reload();
      const { src, source } = await load(url, { maxWidth: 60 });
      expect(source).toBe('disk');
      expect(await bytesAt(src)).toEqual(body);
    });
  }

  for (const type of ['image/svg+xml', 'text/html']) {
    it(`shows an SVG sent as ${type} unscaled, and gives it no object URL`, async () => {
      trackObjectUrls();
      const body = svg('<script>alert(1)</script>');
      const { url } = serve({ body, headers: { 'content-type': type } });
      const { src, width } = await load(url, { maxWidth: 60 });
      expect(src).toMatch(/^data:image\/svg\+xml/);
      expect([width, await quartersAt(src)]).toEqual([600, 'red green red red']);
      expect(URL.createObjectURL).not.toHaveBeenCalled();
    });
  }

  it('keeps the fragment that picks a view of an SVG', async () => {
    const { url, requests } = serve({
      body: svg('<view id="one" viewBox="1 0 1 1"/>'),
      headers: { ...CACHED, 'content-type': 'image/svg+xml' },
    });
    expect(await quartersAt((await load(url)).src)).toBe('red green red red');
    const { src } = await load(`${url}#one`);
    expect([src.slice(-4), requests.length]).toEqual(['#one', 1]);
    // WebKit draws no view on a canvas, for a plain img either.
    const plain = await quartersAt(`${url}#one`);
    expect(await quartersAt(src)).toBe(IS_WEBKIT ? plain : 'green green green green');
  });

  for (const type of ['application/octet-stream', 'text/html', 'image/svg+xml']) {
    it(`goes by the bytes of a JPEG that is sent as ${type}`, async () => {
      const { url } = await servePicture({ format: 'jpeg', ...LARGE }, { 'content-type': type });
      expect((await load(url, { maxWidth: 90 })).width).toBe(90);
      expect((await (await fetch((await load(url)).src)).blob()).type).toBe('image/jpeg');
    });
  }

  it('takes a JPEG that has other data after its end', async () => {
    const body = new Blob([await pictureFile({ format: 'jpeg' }), new Uint8Array(100_000).fill(7)]);
    expect((await load(serve({ body }).url)).width).toBe(60);
  });

  const plainWidth = async (url: string) => {
    const image = new Image();
    await new Promise((resolve) =>
      Object.assign(image, { onload: resolve, onerror: resolve, src: url }),
    );
    await image.decode().catch(() => undefined);
    return image.naturalWidth;
  };

  for (const format of ['jpeg', 'png', 'gif', 'webp', 'avif'] as const) {
    it(`makes of a cut-off ${format} that arrived whole what a plain img does`, async () => {
      const bytes = await pictureFile({ format, ...LARGE });
      const { url } = serve({ body: bytes.slice(0, bytes.length * 0.9) });
      const result = await load(url).then(
        ({ width }) => width,
        ({ kind }) => kind,
      );
      expect(result).toBe((await plainWidth(url)) || 'parse');
    });
  }

  it('shows a JPEG with no end marker', async () => {
    const body = (await pictureFile({ format: 'jpeg', ...LARGE })).slice(0, -2);
    if (IS_WEBKIT) pending('WebKitGTK paints nothing for such a file in a plain img either.');
    for (const maxWidth of [undefined, 90])
      expect(await quartersAt((await load(serve({ body }).url, { maxWidth })).src)).toBe(UPRIGHT);
  });

  it('shows an AVIF that keeps its pixels in idat', async () => {
    const { url, body } = await servePicture({ format: 'avif', idat: true });
    expect(new TextDecoder('latin1').decode(body)).not.toContain('mdat');
    expect(await quartersAt((await load(url)).src)).toBe(UPRIGHT);
  });

  it('shows an SVG that declares 128 megapixels, and evicts nothing for it', async () => {
    const small = await servePicture();
    await load(small.url);
    const body = svg().replace('width="600" height="400"', 'width="16000" height="8000"');
    const reply = { body, headers: { 'content-type': 'image/svg+xml' } };
    for (const route of [serve(reply), serve(reply, { crossOrigin: 'no-cors' })])
      expect((await load(`${route.url}/map.svg`)).width).toBe(16_000);
    expect(app.injector.get(ImageLoader).isCached(small.url)).toBeTrue();
  });

  for (const format of ['avif', 'png', 'jpeg'] as const) {
    it(`keeps the bytes of an HDR ${format}`, async () => {
      const { url, body } = await servePicture({ format, hdr: true, ...LARGE });
      expect(await bytesAt((await load(url, { maxWidth: 60 })).src)).toEqual(body);
    });
  }

  it('does not scale where the canvas answers with noise', async () => {
    spyOn(window, 'Worker').and.throwError('Only the main thread can be given a noisy canvas.');
    spyOn(OffscreenCanvasRenderingContext2D.prototype, 'getImageData').and.callFake(
      (x, y, width, height) =>
        new ImageData(
          new Uint8ClampedArray(width * height * 4).map((_, n) => n * 37),
          width,
        ),
    );
    const { url, body } = await servePicture(LARGE);
    expect(await bytesAt((await load(url, { maxWidth: 60 })).src)).toEqual(body);
  });

  it('shows a copy that is larger than its original, and does not store it', async () => {
    const { url, body, requests } = await servePicture({ format: 'webp', ...LARGE });
    const png = new Blob([await pictureFile(), new Uint8Array(body.length)]);
    spyOn(Scaler.prototype, 'scale').and.resolveTo(png);
    expect((await load(url, { maxWidth: 60 })).width).toBe(60);
    app = await app.reload();
    await load(url, { maxWidth: 60 });
    expect(requests.length).toBe(1);
    expect(Scaler.prototype.scale).toHaveBeenCalledTimes(2);
  });

  const badBodies = {
    'an empty body': () => '',
    'an HTML page': () => '<!doctype html><title>Sign in</title><svg></svg>',
    'plain text': () => 'No such picture',
    'the first bytes of a JPEG': async () => (await pictureFile({ format: 'jpeg' })).slice(0, 40),
  };
  for (const [name, make] of Object.entries(badBodies)) {
    it(`fails on ${name}, and keeps nothing`, async () => {
      const live = trackObjectUrls();
      const headers = { ...CACHED, 'content-type': 'image/jpeg' };
      const { url, requests } = serve({ body: await make(), headers });
      expect((await failure(load(url))).kind).toBe('parse');
      expect([live.size, app.cache.usage().memoryBytes]).toEqual([0, 0]);
      app = await app.reload();
      await failure(load(url));
      expect(requests.length).toBe(2);
    });
  }

  it('refuses a picture over 100 megapixels', async () => {
    const body = await pictureFile({ format: 'jpeg' });
    const frame = body.findIndex((byte, index) => byte === 0xff && body[index + 1] === 0xc0);
    new DataView(body.buffer).setUint32(frame + 5, (10_000 << 16) | 10_001);
    const error = await failure(load(serve({ body }).url, { maxWidth: 100 }));
    expect(error.kind).toBe('too-large');
    expect(error.message).toContain('10001 × 10000');
  });

  for (const [cores, workers] of [
    [2, 1],
    [8, 2],
  ]) {
    it(`scales in at most ${workers} of ${cores} cores, and downloads several sizes once`, async () => {
      setCores(cores);
      const post = spyOn(Worker.prototype, 'postMessage').and.callThrough();
      const onMainThread = spyOn(window, 'createImageBitmap');
      const { url, requests } = await servePicture(LARGE);
      const widths = [30, 60, 90, 120, 150];
      const pictures = await Promise.all(widths.map((maxWidth) => load(url, { maxWidth })));
      expect(pictures.map(({ width }) => width)).toEqual(widths);
      expect([post.calls.count(), onMainThread.calls.count(), requests.length]).toEqual([5, 0, 1]);
      expect(new Set(post.calls.all().map(({ object }) => object)).size).toBeLessThanOrEqual(
        workers,
      );
    });
  }

  it('stops the workers of callers that leave, and goes on with the next', async () => {
    setCores(8);
    const live = trackObjectUrls();
    const post = spyOn(Worker.prototype, 'postMessage');
    const terminate = spyOn(Worker.prototype, 'terminate').and.callThrough();
    const { url } = await servePicture(LARGE);
    const callers = [30, 60, 90].map((maxWidth) =>
      app.injector.get(ImageLoader).load(url, { maxWidth }).subscribe(),
    );
    await until(() => post.calls.count() === 2);
    for (const caller of callers) caller.unsubscribe();
    expect([terminate.calls.count(), live.size]).toEqual([2, 0]);
    post.and.callThrough();
    expect((await load(url, { maxWidth: 120 })).width).toBe(120);
  });
});
