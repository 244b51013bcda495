import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startDemo } from '../support/demo.js';
import { banner, eventually, frames, setOutage, write } from '../support/demo-page.js';

const scroller = (page) => page.getByRole('region', { name: 'Messages' });
const messages = (page) => scroller(page).getByRole('listitem');
const readsAmong = (requests) => requests.filter((line) => /^GET \/api\/chat(\?|$)/.test(line));
const isListening = (chat, tabs) =>
  eventually(() => assert.equal(chat.listenerCount('message'), tabs));

function endsWith(page, ...expected) {
  return eventually(async () => {
    const texts = (await messages(page).allInnerTexts()).slice(-expected.length);
    assert.deepEqual(
      texts.map((text) => text.replace(/\s+/g, ' ')),
      expected,
    );
  });
}

/** How far the newest message is below the view, in pixels. */
async function overhang(page) {
  const [view, last] = [
    await scroller(page).boundingBox(),
    await messages(page).last().boundingBox(),
  ];
  return last.y + last.height - view.y - view.height;
}

test('in the chat, neither older messages nor a new one move what is being read', async (t) => {
  const { open, chat, requests } = await startDemo(t);
  const page = await open('/chat');
  await isListening(chat, 1);
  assert.equal(await messages(page).count(), 30);
  assert.ok((await overhang(page)) <= 0);

  for (const count of [60, 90]) {
    const [oldest, top] = await scroller(page).evaluate((region) => {
      region.scrollBy(0, -region.scrollHeight);
      const row = region.querySelector('li');
      return [row.innerText.match(/No\. \d+/)[0], row.getBoundingClientRect().top];
    });
    const shift = async () => {
      await frames(page, 5);
      return Math.round(
        Math.abs((await messages(page).filter({ hasText: oldest }).boundingBox()).y - top),
      );
    };
    await eventually(async () => assert.equal(await messages(page).count(), count));
    assert.equal(await shift(), 0);
    if (count < 90) continue;
    chat.add({ id: 'new', author: 'Postcards', text: 'Meanwhile' });
    await endsWith(page, 'Postcards · No. 1001 Meanwhile');
    assert.equal(await shift(), 0);
  }
  assert.deepEqual(readsAmong(requests), [
    'GET /api/chat',
    'GET /api/chat?before=971',
    'GET /api/chat?before=941',
  ]);
});

test('pushed and own messages show once, in order and in view, with no read', async (t) => {
  const { open, chat, requests } = await startDemo(t);
  const page = await open('/chat');
  await isListening(chat, 1);
  chat.add({ id: 'first', author: 'Postcards', text: '<b>Hello</b>' });
  await endsWith(page, 'Postcards · No. 1001 <b>Hello</b>');
  assert.ok((await overhang(page)) <= 0);

  await write(page, 'Your message', 'Hello back');
  await endsWith(page, 'Account A · No. 1002 Hello back');
  chat.add({ id: 'last', author: 'Postcards', text: 'Bye' });
  await endsWith(
    page,
    'Postcards · No. 1001 <b>Hello</b>',
    'Account A · No. 1002 Hello back',
    'Postcards · No. 1003 Bye',
  );
  assert.ok((await overhang(page)) <= 0);
  assert.equal(await messages(page).count(), 33);
  assert.deepEqual(readsAmong(requests), ['GET /api/chat']);
});

test('a message written in an outage follows those that were missed', async (t) => {
  const { open, chat, conditions } = await startDemo(t);
  const page = await open('/chat');
  await isListening(chat, 1);
  await setOutage(page, conditions, true);
  await isListening(chat, 0);
  await write(page, 'Your message', 'From a tunnel');
  await endsWith(page, 'Account A From a tunnel Waiting');
  await banner(page).getByText('1 change waits').waitFor();
  chat.add({ id: 'missed', author: 'Postcards', text: 'Anyone there?' });

  await setOutage(page, conditions, false);
  await endsWith(page, 'Postcards · No. 1001 Anyone there?', 'Account A · No. 1002 From a tunnel');
  await isListening(chat, 1);
  await page.getByRole('link', { name: 'Photo wall' }).click();
  await isListening(chat, 0);
});
