import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import {
  choose,
  eventually,
  frames,
  likeButton,
  post,
  setOutage,
  storedOnDisk,
  write,
} from '../support/demo-page.js';

const thread = (page) => page.getByRole('dialog');
const commentsOf = async (page) =>
  (await thread(page).getByRole('listitem').allInnerTexts()).map((text) =>
    text.replace(/\s+/g, ' ').replace(' Edit Delete', ''),
  );
const shows = (page, ...comments) =>
  eventually(async () => assert.deepEqual(await commentsOf(page), comments));

const comment = (page, text) => write(page, 'Your comment', text);
const pressOn = (page, text, name) =>
  thread(page)
    .getByRole('listitem')
    .filter({ hasText: text })
    .getByRole('button', { name })
    .click();
const writesAmong = (requests) => requests.filter((line) => /^(PUT|DELETE|POST)/.test(line));

/** Runs in the page. Keeps each different list of texts that the thread shows. */
function recordThreads() {
  window.threads = new Set();
  const note = () =>
    window.threads.add(
      [...document.querySelectorAll('.thread li > p')].map((p) => p.innerText).join(),
    );
  new MutationObserver(note).observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
  });
  note();
}

test('writes made in an outage show at once, outlast a reload, and go out when it ends', async (t) => {
  const { open, conditions, requests } = await startDemo(t);
  const page = await open('/feed');
  const likes = Number(await likeButton(page, 1).innerText());
  await post(page, 2).getByRole('link', { name: 'Comments' }).click();
  await storedOnDisk(page, ['/api/feeds/all', '/api/feeds/all/0', '/api/posts/2/comments']);
  const other = await open('/feed?comments=2');
  await setOutage(page, conditions, true);

  for (let presses = 0; presses < 3; presses++) await likeButton(page, 1).click();
  await comment(page, '<b>From</b> a tunnel');
  const areWaiting = async (tab) => {
    await shows(tab, 'Account A <b>From</b> a tunnel Waiting');
    await post(tab, 1).getByText('Waiting').waitFor();
    assert.equal(await likeButton(tab, 1, true).innerText(), `${likes + 1}`);
  };
  await areWaiting(page);
  await areWaiting(other);
  await other.close();
  await page.reload();
  await areWaiting(page);

  requests.length = 0;
  await setOutage(page, conditions, false);
  await shows(page, 'Account A <b>From</b> a tunnel');
  assert.equal(await post(page, 1).getByText('Waiting').count(), 0);
  assert.deepEqual(
    [...new Set(writesAmong(requests))],
    ['PUT /api/posts/1/like', 'POST /api/posts/2/comments'],
  );

  await choose(page, 'Account B');
  await shows(page, 'Account A <b>From</b> a tunnel');
  assert.equal(await likeButton(page, 1, false).innerText(), `${likes + 1}`);
});

test('comments made in an outage can be edited and deleted, under ids that come later', async (t) => {
  const { open, conditions, requests } = await startDemo(t);
  const page = await open('/feed?comments=1');
  await storedOnDisk(page, ['/api/posts/1/comments']);
  await setOutage(page, conditions, true);
  for (const text of ['Frist', 'Never mind']) await comment(page, text);
  await pressOn(page, 'Never mind', 'Delete');
  await pressOn(page, 'Frist', 'Edit');
  await thread(page).getByRole('button', { name: 'Save' }).waitFor();
  await comment(page, 'First');
  await thread(page).getByRole('button', { name: 'Send' }).waitFor();
  await page.reload();
  await shows(page, 'Account A First Waiting');

  await page.evaluate(recordThreads);
  requests.length = 0;
  await setOutage(page, conditions, false);
  await shows(page, 'Account A First');
  const lastForThread = () => requests.findLast((line) => line.includes('/posts/1/comments'));
  await eventually(() => assert.equal(lastForThread(), 'GET /api/posts/1/comments'));
  assert.deepEqual(writesAmong(requests).slice(-4), [
    'POST /api/posts/1/comments',
    'POST /api/posts/1/comments',
    'DELETE /api/posts/1/comments/2',
    'PUT /api/posts/1/comments/1',
  ]);
  assert.deepEqual(await page.evaluate('[...threads]'), ['First']);

  await choose(page, 'Account B');
  // Its whole text: with the buttons left out, A's view would pass for B's.
  await eventually(async () => {
    const texts = await thread(page).getByRole('listitem').allInnerTexts();
    assert.deepEqual(texts.join().split(/\s+/), ['Account', 'A', 'First']);
  });
});

test('a comment shows once when a read brings it before its write is answered', async (t) => {
  const page = await (await startDemo(t)).open('/feed?comments=1');
  let answer;
  await page.route('**/comments', async (route) => {
    if (route.request().method() !== 'POST') return route.fallback();
    const response = await route.fetch();
    answer = () => route.fulfill({ response });
  });
  await comment(page, 'Slow');
  await eventually(() => assert.ok(answer));

  await thread(page).getByRole('link', { name: 'Close' }).click();
  const read = page.waitForResponse(async (response) =>
    /"Slow"/.test(await response.text().catch(() => '')),
  );
  await post(page, 1).getByRole('link', { name: 'Comments' }).dispatchEvent('click');
  await read;
  await frames(page, 5);
  assert.deepEqual(await commentsOf(page), ['Account A Slow Waiting']);
  await answer();
  await shows(page, 'Account A Slow');
});

test('a refused comment says why, and can be retried or discarded', async (t) => {
  const { open } = await startDemo(t);
  const page = await open('/feed?comments=1');
  const refused = 'Account A Nice Not sent. The last comment says the same. Retry Discard';
  for (const text of ['Nice', 'Nice', 'Nice', 'Really']) await comment(page, text);
  await shows(page, 'Account A Nice', 'Account A Really', refused, refused);

  await thread(page).getByRole('button', { name: 'Discard' }).first().click();
  await shows(page, 'Account A Nice', 'Account A Really', refused);
  await thread(page).getByRole('button', { name: 'Retry' }).click();
  await shows(page, 'Account A Nice', 'Account A Really', 'Account A Nice');
});
