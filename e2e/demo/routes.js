import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import {
  choose,
  eventually,
  likeButton,
  picturesSettled,
  post,
  press,
  scrollTo,
} from '../support/demo-page.js';

const photosAmong = (requests) => requests.filter((line) => line.startsWith('GET /photos/'));

test('the feed reaches post 10 000 without loading what lies between', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await open('/');
  await picturesSettled(page);
  assert.equal(await post(page, 1).locator('img').getAttribute('data-state'), 'loaded');

  await scrollTo(page);
  await post(page, 10_000).locator('img[data-state="loaded"]').waitFor();
  assert.ok((await page.getByRole('article').count()) <= 30);
  assert.ok(requests.filter((line) => line.startsWith('GET /api/feeds/all/')).length <= 4);
  assert.ok(photosAmong(requests).length <= 30);
});

test('a dead link shows the error picture', async (t) => {
  const page = await (await startDemo(t)).open('/feed');
  await post(page, 8).scrollIntoViewIfNeeded();
  await post(page, 8).locator('img[data-state="error"][src$="photo-broken.svg"]').waitFor();
});

test('markup in a post stays text', async (t) => {
  const page = await (await startDemo(t)).open('/feed');
  const note = post(page, 6);
  assert.equal(await note.getByRole('heading').innerText(), 'Written on a <sign>');
  assert.match(await note.innerText(), /<b>keep left<\/b> & <img src="x" onerror="alert\(1\)">/);
  assert.equal(await note.locator('img, .text *').count(), 0);
});

test('the wall shows thumbnails, or every full photo with plain <img>', async (t) => {
  const { open, requests } = await startDemo(t, { viewport: { width: 1280, height: 500 } });
  const page = await open('/wall');
  const width = () =>
    page
      .locator('main img')
      .first()
      .evaluate((image) => image.naturalWidth);
  await picturesSettled(page);
  assert.equal(await width(), 480);
  assert.ok(photosAmong(requests).length < 60);

  await choose(page, 'Plain <img>');
  await eventually(async () => assert.equal(await width(), 2400));
  await eventually(() =>
    assert.equal(requests.filter((line) => line.endsWith('?plain')).length, 60),
  );
});

test('each route fits a phone, where the inspector opens on request', async (t) => {
  const page = await (await startDemo(t, { viewport: { width: 360, height: 700 } })).open('/');
  const overflow = () =>
    page
      .locator('html, main [tabindex], aside')
      .evaluateAll((boxes) => Math.max(...boxes.map((box) => box.scrollWidth - box.clientWidth)));
  for (const name of ['Chat', 'Photo wall', 'Waterfall', 'Feed']) {
    await page.getByRole('link', { name }).click();
    await page.getByRole('heading', { name, level: 1 }).waitFor();
    await (name === 'Chat' ? page.getByText('No. 1000').waitFor() : picturesSettled(page));
    assert.equal(await overflow(), 0, name);
  }
  assert.equal(await page.getByRole('complementary').count(), 0);
  await press(page, 'Inspector and controls');
  await page.getByRole('complementary').waitFor();
  assert.equal(await overflow(), 0);
});

test('the keyboard alone sets the latency and likes a post', async (t) => {
  const { open, conditions } = await startDemo(t);
  const page = await open('/feed');
  await picturesSettled(page);
  await page.locator('fieldset:enabled').waitFor();
  async function tabTo(target) {
    for (let presses = 0; presses < 12; presses++) {
      await page.keyboard.press('Tab');
      if (await target.evaluate((element) => element === document.activeElement)) return;
    }
    assert.fail(`Tab does not reach ${target}`);
  }

  await tabTo(page.getByRole('slider', { name: 'Latency' }));
  await page.keyboard.press('ArrowRight');
  await eventually(() => assert.equal(conditions.current.latency, 50));

  await tabTo(likeButton(page, 1));
  for (const pressed of [true, false]) {
    await page.keyboard.press('Enter');
    await post(page, 1).getByRole('button', { pressed, disabled: false }).waitFor();
  }
});
