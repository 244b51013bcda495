// Steps in the visit's app. measurements/visit.js and measurements/prefetch.js say what they are for.
import { Router } from '@angular/router';
import { firstValueFrom } from 'rxjs';
import { nextFrame, sleep, timed } from './timing';
import { Api, type Variant } from './visit/api';
import { startApp } from './visit/app';
import { rows, rowsInView, shown, tap, waitAfter } from './visit/reader';

/** `start`, `reload`, `back`, a label to tap, or the number of a row to tap. */
type Action = string | number;

interface Seen {
  /** By the clock that the server has too. */
  beganAt: number;
  ms: number;
  url: string;
  text: string;
}

/** Before a tap on a row, the reader looks at the list for longer. */
const pauseBefore = (action: Action): number => (typeof action === 'number' ? 2000 : 500);
const FLING_MS_PER_ROW = 7.5;

const address = (): string => location.href.replace(/^.*?\/visit\/?/, '/');
const never = (): Promise<never> => new Promise(() => undefined);

/** Lets the browser finish starting, and takes the step's own parameters off the address. */
async function begin(): Promise<void> {
  history.replaceState(null, '', '/visit/');
  await sleep(1000);
}

/** Follows a script, through its reloads. After the action `disconnect`, it opens each view again. */
export async function visit({
  variant,
  script,
}: {
  variant: Variant;
  script: Action[];
}): Promise<object> {
  const seen: Seen[] = JSON.parse(sessionStorage.getItem('seen') ?? '[]');
  const reload = (): Promise<never> => {
    sessionStorage.setItem('seen', JSON.stringify(seen));
    location.reload();
    return never();
  };
  if (!seen.length) await begin();
  if (seen.length === script.length) return { seen, offline: await openAgain(variant, seen) };

  for (let isStart = true; seen.length < script.length; isStart = false) {
    const action = script[seen.length];
    if (!isStart) await sleep(pauseBefore(action));
    if (!isStart && action === 'reload') return reload();
    const beganAt = Date.now();
    const ms = await (isStart
      ? waitAfter(() => startApp(variant))
      : action === 'back'
        ? waitAfter(() => history.back())
        : tap(action));
    seen.push({ beganAt, ms, url: address(), text: shown() });
  }
  await sleep(1000);
  await fetch('/disconnect');
  return reload();
}

/** For each view that was seen, whether it opens. */
async function openAgain(variant: Variant, seen: Seen[]): Promise<boolean[]> {
  const router = (await startApp(variant)).injector.get(Router);
  const opens = [];
  for (const url of new Set(seen.map((step) => step.url))) {
    await router.navigateByUrl(url);
    do await nextFrame();
    while (!shown());
    opens.push(!!document.querySelector('article'));
  }
  return opens;
}

/** The mean ms of the four reads of a URL that follow the first. */
export async function repeatRead({ variant }: { variant: Variant }): Promise<number> {
  await begin();
  const api = (await startApp(variant)).injector.get(Api);
  await sleep(2500);
  const read = (): Promise<unknown> => firstValueFrom(api.author('1'));
  await read();
  let ms = 0;
  for (let count = 0; count < 4; count++) ms += await timed(read);
  return ms / 4;
}

function hasPicture(row: HTMLElement): boolean {
  const { complete, naturalWidth, dataset } = row.querySelector('img')!;
  return complete && naturalWidth > 1 && (dataset['state'] ?? 'loaded') === 'loaded';
}

/** Opens three lists, and 2 s after each is shown taps its first, middle or last row in view. */
export async function firstTaps({ variant }: { variant: Variant }): Promise<object[]> {
  await begin();
  const router = (await startApp(variant)).injector.get(Router);
  await router.navigateByUrl('/posts/300');
  const taps = [];
  for (const [index, place] of [0, 0.5, 1].entries()) {
    await sleep(1000);
    const start = performance.now();
    await waitAfter(() => router.navigateByUrl(`/?page=${index + 2}`));
    const inView = sleep(2000);
    while (!rowsInView().every(hasPicture)) await nextFrame();
    const listMs = performance.now() - start;
    await inView;
    const links = rowsInView().filter((row) => row.getBoundingClientRect().bottom <= innerHeight);
    const tapMs = await tap(Math.round(place * (links.length - 1)));
    taps.push({ listMs, tapMs, url: address() });
  }
  return taps;
}

/** Scrolls over 200 rows at a constant speed and rests. Gives when the scroll began and ended. */
export async function flingRows({ variant }: { variant: Variant }): Promise<object> {
  await begin();
  history.replaceState(null, '', '/visit/?size=250');
  await waitAfter(() => startApp(variant));
  await sleep(4000);
  const distance = rows()[200].offsetTop - rows()[0].offsetTop;
  const beganAt = Date.now();
  for (let share = 0; share < 1; await nextFrame()) {
    share = Math.min(1, (Date.now() - beganAt) / (200 * FLING_MS_PER_ROW));
    scrollTo(0, share * distance);
  }
  const endedAt = Date.now();
  await sleep(4000);
  return { beganAt, endedAt };
}
