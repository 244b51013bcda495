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
import { NetworkImage } from 'simple-net';
import { nextFrame, range, sleep, timed } from './timing';

type Loader = 'simple-net' | 'lazy' | 'eager';

const ROW_PX = 90;

@Component({
  selector: 'app-pictures',
  imports: [NetworkImage],
  host: {
    style: 'display: grid',
    '[style.grid-template-columns]': '`repeat(${columns()}, 120px)`',
  },
  styles: 'img { width: 120px; height: 90px; display: block }',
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
  readonly columns = input.required<number>();
}

async function show(
  loader: Loader,
  urls: Signal<string[]>,
  columns: number,
): Promise<ApplicationRef> {
  const app = await createApplication({ providers: [provideHttpClient(withFetch())] });
  const list = createComponent(Pictures, {
    environmentInjector: app.injector,
    bindings: [
      inputBinding('urls', urls),
      inputBinding('loader', () => loader),
      inputBinding('columns', () => columns),
    ],
  });
  document.body.append(list.location.nativeElement);
  app.attachView(list.hostView);
  app.tick();
  return app;
}

async function untilShown(images: HTMLImageElement[]): Promise<void> {
  const isShown = (image: HTMLImageElement): boolean =>
    image.complete && image.naturalWidth > 1 && (image.dataset['state'] ?? 'loaded') === 'loaded';
  while (!images.every(isShown)) await nextFrame();
}

function inView(): HTMLImageElement[] {
  return [...document.images].slice(
    Math.floor(scrollY / ROW_PX),
    Math.ceil((scrollY + innerHeight) / ROW_PX),
  );
}

/** Ms from the end of a 1.5 s fling over 400 of 1000 rows until the rows in view show their pictures. */
export async function fling({ loader }: { loader: Loader }): Promise<number> {
  await show(loader, signal(range(1000, (n) => `/thumbnail?delay=100&n=${n}`)), 1);
  await untilShown(inView());
  await sleep(1500);
  await fetch('/reset-count');
  const start = await nextFrame();
  for (let part = 0; part < 1;) {
    part = Math.min(((await nextFrame()) - start) / 1500, 1);
    scrollTo(0, part * 400 * ROW_PX);
  }
  return timed(() => untilShown(inView()));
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
  await show(loader, signal(range(60, (n) => `/photo?n=${n}`)), 10);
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
  const app = await show('simple-net', urls, 10);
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
