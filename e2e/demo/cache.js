import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import {
  FIRST_SCREEN,
  choose,
  eventually,
  figure,
  like,
  likeButton,
  picturesSettled,
  post,
  press,
  visitFeed,
} from '../support/demo-page.js';

const firstScreenAmong = (requests) =>
  FIRST_SCREEN.filter((path) => requests.includes(`GET ${path}`));
const likesOf = async (page, id) => Number(await likeButton(page, id).innerText());

test('a reload is served from IndexedDB', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await visitFeed(open);
  assert.equal(await figure(page, 'Disk hits'), '0%');

  requests.length = 0;
  await page.reload();
  await picturesSettled(page);
  assert.equal(await post(page, 4).locator('img').getAttribute('data-state'), 'loaded');
  assert.deepEqual(firstScreenAmong(requests), []);
  await page
    .locator('simple-net-timeline [data-outcome="disk"][title="GET /api/feeds/all/0"]')
    .waitFor();
  await page
    .getByRole('button', { name: /^GET \/photos\/.* disk hit/ })
    .first()
    .waitFor();
  assert.notEqual(await figure(page, 'Disk hits'), '0%');
});

test('clearing the cache sends the feed and its pictures back to the server', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await visitFeed(open);
  requests.length = 0;
  await press(page, 'Clear cache');
  await eventually(() => assert.deepEqual(firstScreenAmong(requests), FIRST_SCREEN));
  await picturesSettled(page);
});

for (const route of ['feed', 'chat', 'wall', 'waterfall']) {
  test(`/${route} names a server error, and recovers`, async (t) => {
    const { open, conditions } = await startDemo(t);
    conditions.change({ failureRate: 1 });
    const page = await open(`/${route}`);
    await page.getByText('The server answered with error 503.').waitFor();
    conditions.change({ failureRate: 0 });
    await press(page, 'Try again');
    await (route === 'chat' ? page.getByText('No. 1000').waitFor() : picturesSettled(page));
  });
}

test('a like costs one request', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await visitFeed(open);
  const before = await likesOf(page, 2);
  requests.length = 0;
  for (const id of [2, 3]) await like(page, id);
  await post(page, 3).getByText('Waiting').waitFor({ state: 'detached' });

  // This read leaves after any that the likes could have caused.
  await post(page, 1).getByRole('link', { name: 'Comments' }).dispatchEvent('click');
  await page.getByText('None yet').waitFor();
  assert.deepEqual(
    requests.filter((line) => line.includes('/api/')),
    ['PUT /api/posts/2/like', 'PUT /api/posts/3/like', 'GET /api/posts/1/comments'],
  );
  assert.equal(await likeButton(page, 2, true).innerText(), `${before + 1}`);
  assert.equal(await page.getByText('Saved copy').count(), 0);
});

test('a like shows in a second tab with no reload', async (t) => {
  const { open } = await startDemo(t);
  const first = await visitFeed(open);
  const second = await visitFeed(open);
  const before = await likesOf(second, 2);

  await like(first, 2);
  await likeButton(second, 2, true).waitFor();
  assert.equal(await likesOf(second, 2), before + 1);

  await choose(second, 'Liked');
  await eventually(async () => assert.equal(await second.getByRole('article').count(), 1));
  await like(first, 1);
  await likeButton(second, 1, true).waitFor();
  for (const id of [1, 2]) await like(first, id);
  await second.getByText('No liked posts yet').waitFor();
});

test("one account never gets the other's feed, even when only the cache could answer", async (t) => {
  const { open, conditions } = await startDemo(t);
  const page = await visitFeed(open);
  await like(page, 1);
  await choose(page, 'Liked');
  await likeButton(page, 1, true).waitFor();

  conditions.change({ outage: true });
  await choose(page, 'Account B');
  await page.getByText('The feed did not load').waitFor();
  assert.equal(await page.getByRole('article').count(), 0);

  conditions.change({ outage: false });
  await press(page, 'Try again');
  await page.getByText('No liked posts yet').waitFor();
  await choose(page, 'All');
  await likeButton(page, 1, false).waitFor();

  await choose(page, 'Account A');
  await likeButton(page, 1, true).waitFor();
});
