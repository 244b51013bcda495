// The API of the visit's app, as Express serves one by default: ETags and no lifetimes. It is on an
// origin of its own, wants a token and lets a preflight last ten minutes.
import { createHash } from 'node:crypto';
import { json } from 'node:stream/consumers';

const POSTS = 300;
const PAGE_SIZE = 20;
const TAGS = ['travel', 'food', 'music', 'sport', 'books'];
const PREFLIGHT = {
  'access-control-allow-methods': 'PUT',
  'access-control-allow-headers': 'authorization, content-type',
  'access-control-max-age': '600',
};

const words = (bytes) => 'Some words. '.repeat(bytes / 12);

/**
 * Serves the API anew under `/api/`. Gives its log, which notes every exchange with the time that it
 * came in: only a server sees preflights and 304s. A request for `/disconnect` ends its answers.
 */
export function serveVisitApi(server) {
  const posts = Array.from({ length: POSTS }, (_, index) => ({
    id: index + 1,
    title: `Post ${index + 1}`,
    author: (index % 7) + 1,
    tag: TAGS[index % TAGS.length],
    likes: 0,
    summary: words(300),
  }));
  const log = [];
  let isConnected = true;

  /** A list is about 8 KB, a post 6 KB and its comments 3 KB. */
  function read([kind, id, part], query) {
    if (kind === 'user') return { name: 'Ann', about: words(300) };
    if (kind === 'tags') return TAGS;
    if (kind === 'authors') return { title: `Author ${id}`, text: words(1000) };
    if (part === 'comments') return Array.from({ length: 10 }, () => words(300));
    if (id) return { ...posts[id - 1], text: words(5600) };
    const size = +(query.get('size') ?? PAGE_SIZE);
    const start = ((query.get('page') ?? 1) - 1) * size;
    const matches = (post) =>
      ['tag', 'author'].every((key) => !query.has(key) || query.get(key) === `${post[key]}`);
    return posts.filter(matches).slice(start, start + size);
  }

  function write([, id, part], body) {
    const post = posts[id - 1];
    if (part === 'likes') post.likes++;
    else post.title = body.title;
    return post;
  }

  async function answer(request, path, query) {
    const { method, headers } = request;
    if (method === 'OPTIONS') return { status: 204, headers: PREFLIGHT };
    if (!headers.authorization) return { status: 401 };
    const parts = path.split('/').slice(2);
    if (method !== 'GET') return { body: JSON.stringify(write(parts, await json(request))) };
    const body = JSON.stringify(read(parts, query));
    const etag = `W/"${createHash('sha1').update(body).digest('base64')}"`;
    return {
      headers: { etag },
      ...(headers['if-none-match'] === etag ? { status: 304 } : { body }),
    };
  }

  server.route('/disconnect', () => ((isConnected = false), {}));
  server.route('/api/*', async (query, request) => {
    if (!isConnected) return undefined;
    const time = Date.now();
    const [path] = request.url.split('?');
    const { status = 200, headers, body = '' } = await answer(request, path, query);
    log.push({ time, method: request.method, path, status, bytes: body.length });
    return { status, body, headers: { ...headers, 'access-control-allow-origin': '*' } };
  });
  return log;
}
