import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import {
  banner,
  like,
  likeButton,
  post,
  requestRow,
  scrollTo,
  setOutage,
  storedOnDisk,
  visitFeed,
} from '../support/demo-page.js';

test('in an outage expired posts show as saved copies, and the rest load when it ends', async (t) => {
  const { open, context, conditions } = await startDemo(t);
  const page = await visitFeed(open);
  await setOutage(page, conditions, true);

  await context.clock.setSystemTime(Date.now() + 24 * 3600_000);
  await page.reload();
  await post(page, 1).getByText('Saved copy').waitFor();
  await post(page, 1).locator('img[data-state="loaded"]').waitFor();
  await requestRow(page, 'GET /api/feeds/all/0').getByText('stood in').first().waitFor();

  await scrollTo(page);
  const lastRow = page.locator('app-feed-page:last-of-type app-failure').last();
  await lastRow.getByText('The server cannot be reached').waitFor();
  await setOutage(page, conditions, false);
  await post(page, 10_000).waitFor();
});

test('the feed opens offline after a like, under a banner that goes by itself', async (t) => {
  const { open, conditions } = await startDemo(t);
  const page = await visitFeed(open);
  await like(page, 1);
  await storedOnDisk(page, ['accepted writes']);
  assert.equal(await banner(page).count(), 0);

  conditions.change({ outage: true });
  await page.reload();
  await banner(page).waitFor();
  await post(page, 1).getByText('Saved copy').waitFor();
  assert.equal(await likeButton(page, 1, true).count(), 1);

  // The page is not told, so it has to find out.
  conditions.change({ outage: false });
  await banner(page).waitFor({ state: 'detached' });
  await likeButton(page, 1, true).waitFor();
  await post(page, 1).getByText('Saved copy').waitFor({ state: 'detached' });
});
