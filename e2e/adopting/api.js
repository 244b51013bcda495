import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';

const LATENCY_MS = 100;

/** An API as Express gives it by default: ETags and no lifetimes. It allows any origin. */
export async function startApi() {
  const articles = [
    { id: 1, title: 'One', fans: [] },
    { id: 2, title: 'Two', fans: [] },
    { id: 3, title: 'Ann’s draft', fans: [], author: 'ann' },
  ];
  const users = new Map();
  let issued = 0;
  let held;
  let isDown = false;
  let reads = 0;

  /** Returns the status and the body. */
  function answer(method, { pathname, searchParams }, authorization, body) {
    if (pathname === '/auth/token') {
      const token = `token-${++issued}`;
      users.set(`Token ${token}`, body.name);
      return [200, { name: body.name, token }];
    }
    const user = users.get(authorization);
    if (authorization && !user) return [401];
    const view = ({ id, title, fans }) => ({ id, title, favourite: fans.includes(user) });
    const visible = articles.filter(({ author }) => !author || author === user);
    const id = /\d+/.exec(pathname)?.[0];
    if (!id) {
      const wantsAll = searchParams.get('favourites') !== 'true';
      return [200, visible.map(view).filter(({ favourite }) => wantsAll || favourite)];
    }
    const article = visible.find((one) => one.id === Number(id));
    if (!article) return [404];
    if (method === 'POST') article.fans.push(user);
    if (method === 'PUT') article.title = body.title;
    if (method !== 'DELETE') return [200, view(article)];
    articles.splice(articles.indexOf(article), 1);
    return [204];
  }

  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    if (isDown) return request.socket.destroy();
    if (method === 'GET') reads++;
    response.setHeader('access-control-allow-origin', '*');
    const sent = headers['content-length'] > 0 ? await json(request) : undefined;
    await delay(LATENCY_MS);
    if (method === 'OPTIONS') {
      response.setHeader('access-control-allow-methods', 'PUT, DELETE');
      response.setHeader('access-control-allow-headers', 'authorization, content-type');
      return response.writeHead(204).end();
    }
    if (method === 'GET') await held;
    const [status, body] = answer(method, new URL(url, 'http://api'), headers.authorization, sent);
    if (!body) return response.writeHead(status).end();
    const text = JSON.stringify(body);
    const etag = `W/"${createHash('sha1').update(text).digest('hex')}"`;
    if (headers['if-none-match'] === etag) return response.writeHead(304, { etag }).end();
    response.writeHead(status, { etag, 'content-type': 'application/json' }).end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    articles,
    countReads: () => reads,
    expireTokens: () => users.clear(),
    /** Runs `action` while no read is answered, so that all it sees comes from the cache. */
    async withoutAnswers(action) {
      let release;
      held = new Promise((resolve) => (release = resolve));
      await action().finally(release);
    },
    goDown: () => (isDown = true),
    close: () => server.close().closeAllConnections(),
  };
}
