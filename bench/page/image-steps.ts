import { provideHttpClient, withFetch } from '@angular/common/http';
import {
  Component,
  createComponent,
  input,
  inputBinding,
  signal,
  type ApplicationRef,
  type Signal,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { NetworkImage, provideSimpleNet, type SimpleNetConfig } from 'simple-net';
import { nextFrame, range, sleep, timed } from './timing';

type Loader = 'simple-net' | 'lazy' | 'eager';

interface Layout {
  columns: number;
  /** Default `ROW_PX`. */
  rowPx?: number;
}

const ROW_PX = 90;
const FLING_MS_PER_ROW = 3.75;

@Component({
  selector: 'app-pictures',
  imports: [NetworkImage],
  host: {
    style: 'display: grid',
    '[style.grid-template-columns]': '`repeat(${layout().columns}, 120px)`',
    '[style.--height.px]': 'layout().rowPx ?? 90',
  },
  styles: 'img { width: 120px; height: var(--height); display: block }',
  template: `
    @for (url of urls(); track url) {
      @switch (loader()) {
        @case ('simple-net') {
          <img elementtiming="picture" width="120" height="90" alt="" [networkImage]="url" />
        }
        @case ('lazy') {
          <img loading="lazy" width="120" height="90" alt="" [src]="url" />
        }
        @case ('eager') {
          <img elementtiming="picture" width="120" height="90" alt="" [src]="url" />
        }
      }
    }
  `,
})
class Pictures {
  readonly urls = input.required<string[]>();
  readonly loader = input.required<Loader>();
  readonly layout = input.required<Layout>();
}

async function show(
  loader: Loader,
  urls: Signal<string[]>,
  layout: Layout,
  config?: SimpleNetConfig,
): Promise<ApplicationRef> {
  const configured = config ? [provideSimpleNet(config)] : [];
  const app = await createApplication({ providers: [provideHttpClient(withFetch()), configured] });
  const list = createComponent(Pictures, {
    environmentInjector: app.injector,
    bindings: [
      inputBinding('urls', urls),
      inputBinding('loader', () => loader),
      inputBinding('layout', () => layout),
    ],
  });
  document.body.append(list.location.nativeElement);
  app.attachView(list.hostView);
  app.tick();
  return app;
}

function isShown(image: HTMLImageElement): boolean {
  return (
    image.complete && image.naturalWidth > 1 && (image.dataset['state'] ?? 'loaded') === 'loaded'
  );
}

/** Looks after each frame: during it, the directive may have yet to put in the picture that it paints. */
async function untilShown(images: HTMLImageElement[]): Promise<void> {
  while (!images.every(isShown)) await nextFrame().then(() => sleep(0));
}

function inView(rowPx = ROW_PX): HTMLImageElement[] {
  return [...document.images].slice(
    Math.floor(scrollY / rowPx),
    Math.ceil((scrollY + innerHeight) / rowPx),
  );
}

/**
 * Ms until the first screen of 1000 rows shows its pictures, and ms from the end of a fling over
 * `rows` of them until the rows in view do.
 */
export async function fling({
  loader,
  query,
  rows,
}: {
  loader: Loader;
  query: string;
  rows: number;
}): Promise<object> {
  const firstScreenMs = await timed(async () => {
    await show(loader, signal(range(1000, (n) => `/thumbnail?${query}&n=${n}`)), { columns: 1 });
    await untilShown(inView());
  });
  await sleep(1500);
  await fetch('/reset-count');
  const start = await nextFrame();
  for (let part = 0; part < 1;) {
    part = Math.min(((await nextFrame()) - start) / (rows * FLING_MS_PER_ROW), 1);
    scrollTo(0, part * rows * ROW_PX);
  }
  return { firstScreenMs, afterFlingMs: await timed(() => untilShown(inView())) };
}

/** How many of `rows` rows of 300 px lack their picture in the frame in which they come into view. */
export async function steadyScroll(given: {
  loader: Loader;
  pxPerSecond: number;
  delayMs: number;
  rows: number;
}): Promise<number> {
  const rowPx = 300;
  const urls = range(200, (n) => `/thumbnail?delay=${given.delayMs}&n=${n}`);
  await show(given.loader, signal(urls), { columns: 1, rowPx });
  await untilShown(inView(rowPx));
  await sleep(1500);
  const seen = new Set(inView(rowPx));
  const total = seen.size + given.rows;
  const start = await nextFrame();
  let blanks = 0;
  while (seen.size < total) {
    scrollTo(0, (((await nextFrame()) - start) * given.pxPerSecond) / 1000);
    for (const image of inView(rowPx)) {
      if (!seen.has(image) && seen.size < total && !isShown(image)) blanks++;
      seen.add(image);
    }
  }
  return blanks;
}

/** Lets a new browser finish starting, so that the next page has the processor to itself. */
export function rest(): Promise<unknown> {
  return sleep(2500);
}

/** Shows 60 thumbnails of large photos, ours through a loader. */
export async function thumbnails({ loader }: { loader: Loader }): Promise<void> {
  await show(
    loader,
    signal(range(60, (n) => `/scene?n=${n}`)),
    { columns: 10 },
    {
      images: { loader: ({ src, width }) => (width ? `${src}&width=${width}` : src) },
    },
  );
  await untilShown([...document.images]);
  await sleep(500);
}

/** Ms until 60 photos of 12 megapixels have been painted, and the ms spent in long tasks. */
export async function wall({
  loader,
  settleMs,
}: {
  loader: Loader;
  settleMs: number;
}): Promise<object> {
  await sleep(1500);
  let longTaskMs = 0;
  new PerformanceObserver((list) =>
    list.getEntries().forEach(({ duration }) => (longTaskMs += duration)),
  ).observe({ type: 'longtask' });
  const painted = new Promise<number>((resolve) => {
    const elements = new Set<Element>();
    new PerformanceObserver((list) => {
      for (const { element, naturalWidth, startTime } of list.getEntries() as ElementTiming[]) {
        if (naturalWidth > 1 && elements.add(element).size === 60) resolve(startTime);
      }
    }).observe({ type: 'element' });
  });
  const start = performance.now();
  await show(loader, signal(range(60, (n) => `/photo?n=${n}`)), { columns: 10 });
  const ms = (await painted) - start;
  await sleep(settleMs);
  return { ms, longTaskMs };
}

interface ElementTiming extends PerformanceEntry {
  element: Element;
  naturalWidth: number;
}

/** Shows 10 000 pictures, 50 at a time. Gives the live object URLs and the memory after each 2500. */
export async function longList(): Promise<object[]> {
  const live = new Set<string>();
  const { createObjectURL, revokeObjectURL } = URL;
  URL.createObjectURL = (blob) => {
    const url = createObjectURL(blob);
    live.add(url);
    return url;
  };
  URL.revokeObjectURL = (url) => (live.delete(url), revokeObjectURL(url));

  const urls = signal<string[]>([]);
  const app = await show('simple-net', urls, { columns: 10 });
  const samples: object[] = [];
  for (let shown = 50; shown <= 10_000; shown += 50) {
    urls.set(range(50, (n) => `/thumbnail?n=${shown - n}`));
    app.tick();
    await untilShown([...document.images]);
    if (shown % 2500) continue;
    (globalThis as unknown as { gc(): void }).gc();
    await sleep(500);
    const heapBytes = (performance as unknown as { memory: { usedJSHeapSize: number } }).memory
      .usedJSHeapSize;
    samples.push({
      shown,
      objectUrls: live.size,
      heapBytes,
      processBytes: +(await (await fetch('/memory')).text()),
    });
  }
  return samples;
}
