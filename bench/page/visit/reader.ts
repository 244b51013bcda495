// What a person does in the app, and how long they wait.
import { nextFrame, sleep } from '../timing';

/** From a finger's touch until it lifts. */
const TOUCH_MS = 100;

/** The page's text once it has its data or has failed, and otherwise nothing. */
export const shown = (): string => document.querySelector('article, output')?.textContent ?? '';

/** Ms from `act` until the first frame that shows something else, and not just a blank. */
export async function waitAfter(act: () => unknown): Promise<number> {
  const before = shown();
  const start = performance.now();
  act();
  do await nextFrame();
  while (!shown() || shown() === before);
  return performance.now() - start;
}

/** Touches a link or button, by its label or by its row. Gives the ms waited after the finger lifts. */
export async function tap(target: string | number): Promise<number> {
  const element =
    typeof target === 'number'
      ? rows()[target].querySelector('a')!
      : [...document.querySelectorAll<HTMLElement>('a, button')].find(
          ({ textContent }) => textContent === target,
        )!;
  const touch = { bubbles: true, pointerType: 'touch', isPrimary: true };
  element.dispatchEvent(new PointerEvent('pointerover', touch));
  element.dispatchEvent(new PointerEvent('pointerdown', touch));
  element.dispatchEvent(new TouchEvent('touchstart', { bubbles: true }));
  await sleep(TOUCH_MS);
  element.dispatchEvent(new PointerEvent('pointerup', touch));
  return waitAfter(() => element.click());
}

export const rows = (): HTMLLIElement[] => [...document.querySelectorAll('li')];

export const rowsInView = (): HTMLLIElement[] =>
  rows().filter((row) => {
    const { top, bottom } = row.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  });
