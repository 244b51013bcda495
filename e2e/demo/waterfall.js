import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import { eventually, picturesSettled, scrollTo } from '../support/demo-page.js';

/** Scrolls on until the server has been asked for that page. */
function scrollToPage(page, requests, number) {
  return eventually(async () => {
    await scrollTo(page);
    assert.ok(requests.includes(`GET /api/waterfall/${number}`));
  });
}

/** Runs in the page. Keeps each different view of the waterfall that is about to be painted. */
function recordViews() {
  const views = new Set();
  function note() {
    const scroller = document.querySelector('app-waterfall .scroller');
    if (!scroller) return;
    const view = scroller.getBoundingClientRect();
    const pictures = [...scroller.querySelectorAll('img')].flatMap((image) => {
      const { left, top, bottom } = image.getBoundingClientRect();
      const isInView = bottom > view.top && top < view.bottom;
      return isInView
        ? [`${image.parentElement.pathname} ${left},${top} ${image.dataset.state}`]
        : [];
    });
    views.add(JSON.stringify({ scrollTop: scroller.scrollTop, pictures }));
  }
  // Resize observers run after animation frames, and so after any render that this frame shows.
  (function eachFrame() {
    const observer = new ResizeObserver(() => (observer.disconnect(), note()));
    observer.observe(document.body);
    requestAnimationFrame(eachFrame);
  })();
  window.takeViews = async () => {
    for (let frame = 0; frame < 30; frame++) await new Promise(requestAnimationFrame);
    const taken = [...views].map((view) => JSON.parse(view));
    views.clear();
    return taken;
  };
}

test('the waterfall keeps growing, in level columns, and renders only what is near', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await open('/waterfall');
  await picturesSettled(page);
  await scrollToPage(page, requests, 8);
  await picturesSettled(page);

  const boxes = await page
    .locator('main img')
    .evaluateAll((images) => images.map((image) => image.getBoundingClientRect().toJSON()));
  assert.ok(boxes.length < 60, `${boxes.length} of over 190 photos are rendered`);
  const ends = new Map(boxes.map(({ left, bottom }) => [left, bottom]));
  const tallest = Math.max(...boxes.map(({ height }) => height));
  assert.equal(ends.size, 3);
  assert.ok(Math.max(...ends.values()) - Math.min(...ends.values()) <= tallest + 12);
  const pages = requests.filter((line) => line.startsWith('GET /api/waterfall/'));
  assert.equal(new Set(pages).size, pages.length);
});

test('going back from a photo restores rows, pictures and place in the first frame', async (t) => {
  const { open, requests, unanswered } = await startDemo(t);
  const page = await open('/waterfall');
  await picturesSettled(page);

  await scrollToPage(page, requests, 5);
  await scrollTo(page, 4000);
  await page.evaluate(recordViews);
  // What is near view loads too, and must not be under way when the waterfall is left.
  const before = await eventually(async () => {
    const count = requests.length;
    const views = await page.evaluate('takeViews()');
    assert.deepEqual(
      [...unanswered].map(({ url }) => url),
      [],
    );
    assert.deepEqual([views.length, views[0].scrollTop, requests.length], [1, 4000, count]);
    assert.ok(views[0].pictures.length > 6);
    assert.ok(views[0].pictures.every((picture) => picture.endsWith(' loaded')));
    return views[0];
  });

  // How far loading has gone beyond the view depends on how long pictures took, and it may go on.
  const notYetLoaded = await page
    .locator('main a:has(img[data-state="loading"])')
    .evaluateAll((tiles) => tiles.map(({ pathname }) => `/${pathname.split('/')[2]}.jpg`));

  const [path] = before.pictures[5].split(' ');
  await page.locator(`a[href="${path}"]`).dispatchEvent('click');
  await page.getByText(`No. ${path.split('/')[2]}`).waitFor();
  await picturesSettled(page);
  await page.evaluate('takeViews()');

  requests.length = 0;
  await page.goBack();
  await page.getByRole('heading', { name: 'Waterfall' }).waitFor();
  assert.deepEqual(await page.evaluate('takeViews()'), [before]);
  // The browser asks for the tab's icon whenever the address changes.
  assert.deepEqual(
    requests.filter(
      (line) => line !== 'GET /logo.svg' && !notYetLoaded.some((file) => line.includes(file)),
    ),
    [],
  );
});

test('a photo opens from its own address, and one that does not exist says so', async (t) => {
  const { open } = await startDemo(t);
  await (await open('/photo/20030')).locator('main img[data-state="loaded"]').waitFor();
  await (await open('/photo/1')).getByText('the server answered 404').waitFor();
});
