import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';

const PATIENCE = 30_000;

export const FIRST_SCREEN = [
  '/api/feeds/all',
  '/api/feeds/all/0',
  ...[1, 2, 3, 4].map((id) => `/photos/landscape/${id}.jpg`),
];

export const post = (page, id) => page.getByRole('article', { name: `Post ${id}`, exact: true });

export const likeButton = (page, id, pressed) =>
  post(page, id).getByRole('button', { name: /^Like/, pressed });

export const press = (page, name) => page.getByRole('button', { name }).first().click();

export const choose = (page, name) => page.getByRole('radio', { name }).check();

export const banner = (page) => page.getByRole('status').getByText(/No connection\. You/);

/** The devtools' rows for a request, as "METHOD /path". */
export const requestRow = (page, line) =>
  page.locator('simple-net-request-row button', { has: page.getByText(line, { exact: true }) });

export async function write(page, box, text) {
  await page.getByRole('textbox', { name: box }).fill(text);
  await page.keyboard.press('Enter');
}

export async function like(page, id) {
  const saved = page.waitForResponse(`**/api/posts/${id}/like`);
  await likeButton(page, id).click();
  assert.equal((await saved).status(), 204);
}

export async function setOutage(page, conditions, outage) {
  await page.getByRole('switch', { name: 'Outage', checked: !outage }).click();
  await eventually(() => assert.equal(conditions.current.outage, outage));
}

/** Opens the feed, and waits until its first screen is shown and stored. */
export async function visitFeed(open) {
  const page = await open('/feed');
  await picturesSettled(page);
  await storedOnDisk(page, FIRST_SCREEN);
  return page;
}

/** Waits until the page has painted so many frames. */
export function frames(page, count) {
  return page.evaluate(async (left) => {
    while (left--) await new Promise(requestAnimationFrame);
  }, count);
}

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
