import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import sharp from 'sharp';
import { startServer } from '../projects/demo/server/server.js';

let demo;
before(async () => {
  demo = await startServer({ chatterMs: 0 });
  demo.conditions.change({ latency: 0 });
});
after(() => {
  demo.server.close();
  demo.server.closeAllConnections();
});

const ask = (path, init) => fetch(demo.url + path, init);
const as = (account) => ({ headers: { Authorization: `Bearer ${account}` } });
const setConditions = (body) => ask('/api/conditions', { method: 'PATCH', body });

test('a photo is a JPEG of the announced size, and its ETag earns a 304', async () => {
  const [large] = await (await ask('/api/wall')).json();
  const page = await (await ask('/api/waterfall/0')).json();
  for (const photo of [large, ...page.slice(0, 7)]) {
    const response = await ask(photo.url);
    const { format, width, height } = await sharp(await response.arrayBuffer()).metadata();
    assert.deepEqual([format, width, height], ['jpeg', photo.width, photo.height]);
    assert.match(response.headers.get('Cache-Control'), /immutable/);
    const headers = { 'If-None-Match': response.headers.get('ETag') };
    assert.equal((await ask(photo.url, { headers })).status, 304);
  }
});

test('a like counts for everyone and is marked only for its account', async () => {
  const first = async (account) => (await (await ask('/api/feeds/all/0', as(account))).json())[0];
  const { likes } = await first('a');
  await ask('/api/posts/1/like', { method: 'PUT', ...as('a') });
  const [a, b] = [await first('a'), await first('b')];
  assert.deepEqual([a.likes, a.liked, b.likes, b.liked], [likes + 1, true, likes + 1, false]);
});

test('the server numbers comments, adds a repeated one once, and guards its author', async () => {
  const send = (method, path, account, text) =>
    ask(`/api/posts/5/comments${path}`, {
      method,
      headers: { ...as(account).headers, 'Idempotency-Key': '"key"' },
      body: JSON.stringify({ text }),
    });
  const thread = async () => (await ask('/api/posts/5/comments')).json();
  const added = await (await send('POST', '', 'a', 'One')).json();
  assert.deepEqual(added, { id: 1, account: 'a', text: 'One' });
  assert.equal((await send('PUT', '/1', 'a', 'Two')).status, 200);
  assert.deepEqual(await (await send('POST', '', 'a', 'One')).json(), added);
  assert.equal((await send('PUT', '/1', 'a', ' ')).status, 422);
  assert.equal((await send('DELETE', '/1', 'b')).status, 403);
  assert.deepEqual(await thread(), [{ ...added, text: 'Two' }]);
  assert.equal((await send('DELETE', '/1', 'a')).status, 204);
  assert.equal((await send('PUT', '/1', 'a', 'Three')).status, 404);
  assert.deepEqual(await thread(), []);
});

test('the chat’s pages end at its first message, and its stream resumes after the last one seen', async () => {
  const last = await ask('/api/chat?before=3');
  assert.equal(last.headers.get('Link'), null);
  assert.deepEqual(
    (await last.json()).map(({ number }) => number),
    [2, 1],
  );

  const stream = await ask('/api/chat/events?after=5', { headers: { 'Last-Event-ID': '999' } });
  demo.chat.addChatter();
  let text = '';
  for await (const chunk of stream.body.pipeThrough(new TextDecoderStream())) {
    if ((text += chunk).includes('id: 1001')) break;
  }
  assert.deepEqual(text.match(/^id: .*/gm), ['id: 1000', 'id: 1001']);
});

test('bad requests are refused with the reason', async () => {
  const cases = [
    [ask('/api/feeds/all/0'), 401, /Authorization/],
    [ask('/api/posts/10001/like', { method: 'PUT', ...as('a') }), 404, /no post 10001/],
    [ask('/api/chat?before=soon'), 400, /not the number of a message/],
    [ask('/api/chat', { method: 'POST', ...as('a') }), 400, /Idempotency-Key/],
    [ask('/photos/constructor/1.jpg'), 404, /no such photo/],
    [ask('/..%2f..%2f..%2fpackage.json'), 404, /Nothing answers/],
    [setConditions('{'), 400, /JSON object/],
    [setConditions('{"speed":1}'), 400, /no condition "speed"/],
    [setConditions('{"latency":-1}'), 400, /"latency" must be/],
  ];
  for (const [asked, status, reason] of cases) {
    const response = await asked;
    assert.equal(response.status, status);
    assert.match((await response.json()).message, reason);
  }
});

test('failures and outages spare the controls', async () => {
  await setConditions('{"failureRate":1}');
  assert.equal((await ask('/api/wall')).status, 503);
  await setConditions('{"failureRate":0,"outage":true}');
  await assert.rejects(ask('/api/wall'));
  await setConditions('{"outage":false}');
  assert.equal((await ask('/api/wall')).status, 200);
});
