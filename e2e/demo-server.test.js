import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import sharp from 'sharp';
import { startServer } from '../projects/demo/server/server.js';

let demo;
before(async () => {
  demo = await startServer();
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

test('bad requests are refused with the reason', async () => {
  const cases = [
    [ask('/api/feeds/all/0'), 401, /Authorization/],
    [ask('/api/posts/10001/like', { method: 'PUT', ...as('a') }), 404, /no post 10001/],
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
