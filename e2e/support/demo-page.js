import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';

const PATIENCE = 30_000;

export const post = (page, id) => page.getByRole('article', { name: `Post ${id}`, exact: true });

export const likeButton = (page, id, pressed) =>
  post(page, id).getByRole('button', { name: /^Like/, pressed });

export const press = (page, name) => page.getByRole('button', { name }).first().click();

export const choose = (page, name) => page.getByRole('radio', { name }).check();

/** A figure from the devtools' Entries, by its label. */
export async function figure(page, label) {
  await press(page, 'Entries');
  return page.locator(`dt:text-is("${label}") + dd`).innerText();
}

/** Scrolls the route's region to a position in pixels, or as far as it goes. */
export function scrollTo(page, top = 1e8) {
  return page.getByRole('region').evaluate((region, y) => region.scrollTo(0, y), top);
}

/** Runs `check` until it stops throwing, and fails with its last error if it never does. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await delay(50);
    }
  }
}

/** Waits until there are pictures in view and each has loaded or failed. */
export function picturesSettled(page) {
  return page.waitForFunction(() => {
    const view = document.querySelector('main [aria-label][tabindex]')?.getBoundingClientRect();
    const inView = [...document.querySelectorAll('main img')].filter((image) => {
      const { top, bottom } = image.getBoundingClientRect();
      return bottom > view.top && top < view.bottom;
    });
    const settled = (image) => image.complete && ['loaded', 'error'].includes(image.dataset.state);
    return inView.length > 0 && inView.every(settled);
  });
}

/** Waits until IndexedDB holds a response for each path. Writes happen behind delivery. */
export function storedOnDisk(page, paths) {
  const readLabels = () =>
    new Promise((resolve) => {
      indexedDB.open('simple-net').onsuccess = ({ target: { result: database } }) => {
        const reading = database.transaction('ledger').objectStore('ledger').getAll();
        reading.onsuccess = () => resolve(reading.result.flatMap((line) => line.labels));
        database.close();
      };
    });
  return eventually(async () => {
    const labels = await page.evaluate(readLabels);
    assert.deepEqual(
      paths.filter((path) => !labels.some((label) => label.includes(path))),
      [],
    );
  });
}
