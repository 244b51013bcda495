// The server of the visits. Each run has a state and URLs of its own, `/api/<run>/<path>`. It notes
// every exchange, preflights too, since only a server sees what the browser's caches let through.
import { createHash } from 'node:crypto';
import { text } from 'node:stream/consumers';

export const ITEM_IDS = [1, 2, 3, 4];
const PAGE_SIZE = 2;
const POLLS_PER_JOB = 3;

/** None gives a lifetime, so plain HttpClient always has the server's word. */
export const CACHE_HEADERS = {
  express: { etag: true },
  rails: { 'cache-control': 'max-age=0, private, must-revalidate', etag: true },
  noCache: { 'cache-control': 'no-cache', etag: true },
  none: {},
  varying: { 'cache-control': 'private, no-cache', vary: 'Authorization, Cookie', etag: true },
  spring: { 'cache-control': 'no-cache, no-store, max-age=0, must-revalidate' },
  lastModified: { 'cache-control': 'no-cache', 'last-modified': true },
};

export function createApi() {
  const runs = new Map();
  let lastId = 200_000;

  async function handle(request, response) {
    const [, id, path] = /^\/api\/(\d+)\/(.*)$/.exec(request.url);
    const { method, headers } = request;
    const body = await text(request).catch(() => '');
    const run = runs.get(id);
    // Chromium repeats a request whose connection is reset, but not one with a malformed answer.
    if (!run?.isConnected) {
      return response.socket?.end(
        'HTTP/1.1 200 OK\r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\n',
      );
    }
    const token =
      headers.authorization ?? RegExp(`session-${id}=([^;]+)`).exec(headers.cookie)?.[1];
    const [user, generation] = token?.split('.') ?? [];
    const isExpired = token && Number(generation) !== run.generation && path !== 'token';
    let reply;
    if (method === 'OPTIONS') reply = { status: 204, headers: PREFLIGHT };
    else if (isExpired) reply = { status: 401 };
    else if (method === 'GET') reply = withValidators(read(run, path, user), run, headers);
    else reply = write(run, path, body && JSON.parse(body));
    run.exchanges.push({ method, path, status: reply.status, value: reply.value });

    const hasBody = reply.value && reply.status !== 304;
    response.writeHead(reply.status, {
      'access-control-allow-origin': '*',
      ...(run.app.exposesEtag && { 'access-control-expose-headers': 'etag' }),
      ...(hasBody && { 'content-type': 'application/json' }),
      ...reply.headers,
    });
    response.end(hasBody ? JSON.stringify(reply.value) : undefined);
  }

  return {
    handle,
    startRun(app) {
      const id = String(++lastId);
      const items = ITEM_IDS.map((n) => [`items/${n}`, { name: `Item ${n}`, edits: 0, likes: 0 }]);
      const state = { account: { edits: 0 }, ...Object.fromEntries(items) };
      runs.set(id, { id, app, state, exchanges: [], generation: 0, polls: 0, isConnected: true });
      return runs.get(id);
    },
    endRun: ({ id }) => runs.delete(id),
  };
}

/** What another user does. */
export function changeElsewhere({ state }, change, path) {
  if (change === 'remove') delete state[path];
  else if (state[path]) state[path] = { ...state[path], edits: state[path].edits + 1 };
}

const PREFLIGHT = {
  'access-control-allow-methods': 'PUT',
  'access-control-allow-headers': 'authorization, content-type',
  'access-control-max-age': '600',
};

/** Items are the same for all users, and the rest names its reader. */
function read(run, path, user) {
  const found = (value) => (value ? { status: 200, value } : { status: 404 });
  const page = /^items\?page=(\d)$/.exec(path)?.[1];
  if (page) {
    const items = Object.entries(run.state).filter(([name]) => name.startsWith('items/'));
    return found({ user, rows: items.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE) });
  }
  if (path === 'job') return found({ isDone: ++run.polls >= POLLS_PER_JOB });
  return found(path === 'account' ? { user, ...run.state.account } : run.state[path]);
}

function withValidators(reply, run, asked) {
  if (reply.status !== 200) return reply;
  const headers = { ...CACHE_HEADERS[run.app.policy] };
  const json = JSON.stringify(reply.value);
  if (headers.etag) headers.etag = `W/"${createHash('sha1').update(json).digest('hex')}"`;
  if (headers['last-modified']) {
    // Each body has a second of its own, so that a date is as exact as an ETag.
    const bodies = (run.bodies ??= []);
    if (!bodies.includes(json)) bodies.push(json);
    headers['last-modified'] = new Date(1e12 + bodies.indexOf(json) * 1000).toUTCString();
  }
  const [ours, theirs] = headers.etag
    ? [headers.etag, asked['if-none-match']]
    : [headers['last-modified'], asked['if-modified-since']];
  return { ...reply, headers, status: ours && ours === theirs ? 304 : 200 };
}

function write(run, path, body) {
  if (path === 'token') return { status: 200, value: { generation: run.generation } };
  if (path === 'jobs') {
    run.polls = 0;
    return { status: 202 };
  }
  const name = path.replace(/\/likes$/, '');
  const item = run.state[name];
  if (!item) return { status: 404 };
  run.state[name] = name === path ? body : { ...item, likes: item.likes + 1 };
  return { status: 200, value: run.state[name] };
}
