import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import { like, picturesSettled, post, requestRow } from '../support/demo-page.js';

const countOf = (requests, line) => requests.filter((one) => one === line).length;

test('a photo in view is described before it is opened', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await open('/waterfall');
  const read = 'GET /api/photos/20001';
  await requestRow(page, read).filter({ hasText: 'network' }).waitFor();
  assert.equal(countOf(requests, 'GET /api/photos/20023'), 0);

  await page.locator('a[href="/photo/20001"]').click();
  await page.getByText('No. 20001').waitFor();
  await picturesSettled(page);
  await requestRow(page, read)
    .filter({ hasText: /\bused/ })
    .waitFor();
  assert.equal(countOf(requests, read), 1);
});

test('pointing at Comments loads them for the click, unless a write comes between', async (t) => {
  const { open, requests } = await startDemo(t);
  const page = await open('/feed');
  const readOf = (id) => `GET /api/posts/${id}/comments`;
  const link = (id) => post(page, id).getByRole('link', { name: 'Comments' });
  async function pointAt(id) {
    await link(id).hover();
    await requestRow(page, readOf(id)).filter({ hasText: 'network' }).waitFor();
  }
  async function openComments(id) {
    await link(id).dispatchEvent('click');
    await page
      .getByRole('dialog', { name: `Comments on No. ${id}` })
      .getByText('None yet')
      .waitFor();
  }

  await pointAt(1);
  await openComments(1);
  await requestRow(page, readOf(1))
    .filter({ hasText: /\bused/ })
    .waitFor();
  assert.equal(countOf(requests, readOf(1)), 1);

  await pointAt(2);
  await like(page, 3);
  await openComments(2);
  await requestRow(page, readOf(2)).filter({ hasText: 'wasted' }).waitFor();
  await requestRow(page, readOf(2)).filter({ hasText: 'not prefetched' }).click();
  await page.getByText(/^The prefetch .* write/).waitFor();
  assert.equal(countOf(requests, readOf(2)), 2);
  assert.equal(countOf(requests, readOf(3)), 0);
});
