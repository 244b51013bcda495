import { Component, signal } from '@angular/core';
import fc from 'fast-check';
import { startApp, type App } from '../../spec-support/app';
import { mount, nextFrame, showList, stateOf } from '../../spec-support/image-list';
import { pictureFile, pixelsOf, servePicture, setPixelRatio } from '../../spec-support/pictures';
import { until } from '../../spec-support/waiting';
import { HttpCache } from '../../core/cache/http-cache';
import { DerivedCopies } from '../sources/derived-copies';
import { Scaler } from '../decoding/scaler';
import { NetworkImage } from '../network-image';

/** The styles of a container, of the cell in it that holds the picture, and of the picture. */
interface Layout {
  url: string;
  container: string;
  cell: string;
  image: string;
}

/** Each layout twice, all on top of each other and so in view: with the directive, and with `src`. */
@Component({
  imports: [NetworkImage],
  template: `
    @for (layout of layouts(); track $index) {
      @for (isOurs of [true, false]; track isOurs) {
        <div style="position: fixed; top: 0; left: 0; font: 16px/20px monospace">
          <div [style]="layout.container">
            <div [style]="layout.cell">
              @if (isOurs) {
                <img alt="" [style]="layout.image" [networkImage]="layout.url" />
              } @else {
                <img alt="" [style]="layout.image" [src]="layout.url" />
              }
            </div>
            <div [style]="layout.cell">Some words beside the picture</div>
          </div>
        </div>
      }
    }
  `,
})
class Pairs {
  readonly layouts = signal<Layout[]>([]);
}

const FLOWS = [
  ['display: block', ''],
  ['display: flex', 'display: contents'],
  ['display: flex; align-items: start', 'flex: 1; min-width: 0'],
  ['display: flex; flex-direction: column', 'display: contents'],
  ['display: grid; grid-template-columns: 1fr 2fr', ''],
  ['display: grid; grid-template-columns: auto minmax(0, 1fr)', 'display: contents'],
  ['display: table', 'display: table-cell; vertical-align: top'],
  ['display: table; table-layout: fixed', 'display: table-cell; vertical-align: top'],
  ['display: flow-root', 'float: left; max-width: 60%'],
  ['position: relative; height: 150px', 'position: absolute; inset: 0 30% 0 0'],
] as const;

const IMAGE_STYLES = [
  [
    '',
    'max-width: 100%',
    'max-width: 100%',
    'max-width: 130px',
    'width: 100%',
    'width: 50%',
    'width: 90px',
  ],
  [
    '',
    '',
    '',
    'height: 70px',
    'height: 100%',
    'max-height: 110px',
    'max-height: 100%',
    'aspect-ratio: 1',
  ],
  ['', '', '', 'min-width: 140px', 'min-height: 160px', 'min-width: 40%'],
  ['', '', 'object-fit: cover', 'object-fit: contain', 'object-fit: scale-down'],
  [
    '',
    '',
    'display: block',
    'float: left',
    'position: absolute',
    'padding: 5px; border: 1px solid',
  ],
];

const ORIGINALS = [
  { width: 900, height: 600 },
  { width: 1203, height: 187 },
  { width: 431, height: 997 },
];

describe('a scaled picture beside a plain img', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));

  function showPairs() {
    const { instance, images } = mount(app, Pairs);
    const render = (layouts: Layout[]) => (instance.layouts.set(layouts), app.ref.tick());
    return { images, render };
  }

  /** What is wrong with a pair, if anything. `density` is the device pixels for each CSS pixel. */
  async function faultOf(ours: HTMLImageElement, plain: HTMLImageElement, density = 1) {
    const pixels = await pixelsOf(ours);
    if (stateOf(ours) !== 'loaded' || !ours.complete || !plain.complete) return 'not loaded';
    const [mine, theirs] = [ours, plain].map((image) => image.getBoundingClientRect());
    for (const edge of ['x', 'y', 'width', 'height'] as const)
      if (Math.abs(mine[edge] - theirs[edge]) > 1)
        return `${edge} ${mine[edge]}, not ${theirs[edge]}`;

    const { clientWidth, clientHeight, naturalWidth, naturalHeight } = plain;
    const widths = [clientWidth, (clientHeight * naturalWidth) / naturalHeight];
    const isWhole = /contain|scale-down/.test(plain.style.objectFit);
    const needed = Math.min((isWhole ? Math.min : Math.max)(...widths) * density, naturalWidth);
    return pixels < needed * 0.94 ? `${pixels} pixels for ${needed}` : undefined;
  }

  /** Waits until nothing is wrong, and otherwise says what was. */
  async function lastingFaults(check: () => Promise<unknown[]>) {
    let faults: unknown[] = [];
    await until(
      async () => (await nextFrame(), !(faults = (await check()).filter(Boolean)).length),
    ).catch(() => undefined);
    return faults;
  }

  for (const [seed, ratio] of [
    [1, 1],
    [2, 2],
    [3, 1.5],
  ]) {
    it(`has the same box and is sharp, in generated layouts at a pixel ratio of ${ratio}`, async () => {
      setPixelRatio(ratio);
      const urls = await Promise.all(
        ORIGINALS.map(async (size) => (await servePicture({ format: 'jpeg', ...size })).url),
      );
      const size = fc.record({
        width: fc.constantFrom(120, 175, 240, 333, 480),
        zoom: fc.constantFrom(1, 1, 1, 0.75, 1.5),
      });
      const cases = fc.sample(
        fc.noBias(
          fc.record({
            url: fc.constantFrom(...urls),
            flow: fc.constantFrom(...FLOWS),
            styles: fc.tuple(...IMAGE_STYLES.map((styles) => fc.constantFrom(...styles))),
            sizes: fc.tuple(size, size),
          }),
        ),
        { seed, numRuns: 40 },
      );
      const { images, render } = showPairs();
      for (const stage of [0, 1]) {
        const layouts = cases.map(({ url, flow, styles, sizes }) => ({
          url,
          container: `${flow[0]}; width: ${sizes[stage].width}px; zoom: ${sizes[stage].zoom}`,
          cell: flow[1],
          image: styles.filter(Boolean).join('; '),
        }));
        render(layouts);
        const check = async (layout: Layout, n: number) => {
          const fault = await faultOf(
            images[2 * n],
            images[2 * n + 1],
            ratio * cases[n].sizes[stage].zoom,
          );
          return (
            fault &&
            `${fault}: ${[layout.container, layout.cell, layout.image, images[2 * n + 1].naturalWidth].join(' > ')}`
          );
        };
        const faults = await lastingFaults(() => Promise.all(layouts.map(check)));
        expect(faults.join('\n')).toBe('');
        if (faults.length) return;
      }
      // The comparison would prove nothing about scaling if all had kept their originals.
      expect([...images].filter((image) => image.srcset).length).toBeGreaterThan(8);
    });
  }

  async function showOne(changes: Partial<Layout>) {
    const { url } = await servePicture({ format: 'jpeg', width: 1800, height: 1200 });
    const { images, render } = showPairs();
    const show = (more: Partial<Layout>) =>
      render([
        {
          url,
          container: '',
          cell: '',
          image: 'max-width: 100%; height: auto',
          ...changes,
          ...more,
        },
      ]);
    const faults = (density?: number) =>
      lastingFaults(async () => [await faultOf(images[0], images[1], density)]);
    show({});
    expect(await faults()).toEqual([]);
    expect(await pixelsOf(images[0])).toBeLessThan(700);
    return { images, show, faults };
  }

  it('grows with its container', async () => {
    const { images, show, faults } = await showOne({ container: 'width: 400px' });
    show({ container: 'width: 1100px' });
    expect([images[0].offsetWidth, await faults()]).toEqual([1100, []]);
  });

  it('gets as much of a table as its original would', async () => {
    await showOne({ container: 'display: table; width: 500px', cell: 'display: table-cell' });
  });

  const WIDTH = 'width: 300px; transform-origin: 0 0';
  it('gets a sharper copy when it or a box around it is scaled up', async () => {
    const { show, faults } = await showOne({ container: WIDTH });
    show({ image: `${WIDTH}; scale: 2` });
    expect(await faults(2)).toEqual([]);
    show({ container: `${WIDTH}; transform: scale(4)` });
    expect(await faults(4)).toEqual([]);
  });

  it('gets a sharper copy after a pinch', async () => {
    const { faults } = await showOne({ container: WIDTH });
    spyOnProperty(VisualViewport.prototype, 'scale').and.returnValue(3);
    visualViewport!.dispatchEvent(new Event('resize'));
    expect(await faults(3)).toEqual([]);
  });

  it('gets a sharper copy on a screen with another pixel ratio', async () => {
    const queries = spyOn(window, 'matchMedia').and.callThrough();
    const { faults } = await showOne({ container: WIDTH });
    setPixelRatio(3);
    queries.calls.mostRecent().returnValue.dispatchEvent(new Event('change'));
    expect(await faults(3)).toEqual([]);
  });

  it('is laid out like its original when its copy comes from disk', async () => {
    const { url } = await servePicture({ width: 900, height: 600 });
    await showList(app, [{ url }]).reaches('loaded');
    app = await app.reload();
    const scale = spyOn(Scaler.prototype, 'scale');
    const { images, reaches } = showList(app, [{ url }]);
    await reaches('loaded');
    await nextFrame();
    expect([images[0].naturalWidth, await pixelsOf(images[0])]).toEqual([900, 84]);
    expect(scale).not.toHaveBeenCalled();
  });

  describe('whose stored copy does not know the size of its original', () => {
    async function storeAsVersion01(keepsOriginal: boolean) {
      const cache = app.injector.get(HttpCache);
      const { put } = HttpCache.prototype;
      spyOn(cache, 'put').and.callFake((entry) => keepsOriginal && put.call(cache, entry));
      const body = new Blob([await pictureFile({ width: 84, height: 56 })], { type: 'image/png' });
      spyOn(app.injector.get(DerivedCopies), 'put').and.callFake((original) =>
        put.call(cache, {
          ...original,
          key: `${original.key}cover,64,56`,
          answer: { ...original.answer, body },
        }),
      );
      const route = await servePicture({ width: 900, height: 600 });
      await showList(app, [{ url: route.url }]).reaches('loaded');
      app = await app.reload();
      const { images, reaches } = showList(app, [{ url: route.url }]);
      await reaches('loaded');
      await nextFrame();
      return [images[0].naturalWidth, await pixelsOf(images[0]), route.requests.length];
    }

    it('makes a new copy from the stored original', async () => {
      expect(await storeAsVersion01(true)).toEqual([900, 84, 1]);
    });

    it('shows that copy if the original has been evicted', async () => {
      expect(await storeAsVersion01(false)).toEqual([84, 84, 1]);
    });
  });
});
