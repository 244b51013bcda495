/** A request as the loopback server received it. */
export interface SeenRequest {
  method: string;
  /** What follows the route's URL: a path, a query, or nothing. */
  path: string;
  headers: Record<string, string | undefined>;
  bytes: Uint8Array<ArrayBuffer>;
  text: string;
  /** True once the connection has closed without a whole answer. */
  aborted: boolean;
}

export interface Reply {
  status?: number;
  headers?: Record<string, string | string[]>;
  json?: unknown;
  body?: string | Uint8Array<ArrayBuffer> | Blob | Pieces;
  /** `reset` drops the connection. `cut` drops it halfway through the body; `stall` stops there. */
  fault?: 'reset' | 'cut' | 'stall';
}

export interface Route {
  /** Unique to this route. Any path or query may be appended. */
  url: string;
  requests: SeenRequest[];
  preflights: SeenRequest[];
}

export interface RouteOptions {
  /** Serve from a second origin: with CORS but refusing preflights, allowing them, or without CORS. */
  crossOrigin?: 'cors' | 'cors-with-preflight' | 'no-cors';
}

type Handler = (request: SeenRequest, count: number) => Reply | Promise<Reply>;

declare const __karma__: { config: { args: string[] } };

const [otherOrigin, controlOrigin] = __karma__.config.args;
/** Tells this page's routes from those of the other browsers that share the server. */
const page = crypto.randomUUID().slice(0, 8);
const routes = new Map<string, (request: SeenRequest) => Reply | Promise<Reply>>();
const seen = new Map<number, SeenRequest>();
/** The requests whose handler has not replied. */
const unanswered = new Set<number>();
/** The requests whose reply may never end by itself. */
const unfinished = new Set<number>();
// Specs replace these globals to observe the library; the relay keeps the real ones.
const realFetch = fetch.bind(globalThis);

export const OTHER_ORIGIN = otherOrigin;

/** A reply that never comes. */
export const never = () => new Promise<Reply>(() => undefined);

/**
 * The body of one reply, sent as the spec releases it. The headers go at once, with no
 * `Content-Length` unless the reply gives one. Each method waits for the request to arrive, and
 * resolves when the server has acted, which may be before the browser has read the bytes.
 */
export class Pieces {
  private opened!: (id: number) => void;
  private sent = new Promise<number>((resolve) => (this.opened = resolve));

  send = (piece: BlobPart) => this.step('piece', piece);
  end = (lastPiece: BlobPart = '') => this.step('end', lastPiece);
  /** Drops the connection. */
  cut = () => this.step('cut', '');

  /** For the relay: the headers of request `id` are out. */
  open(id: number) {
    this.opened(id);
  }

  private async step(step: string, piece: BlobPart) {
    await (this.sent = this.sent.then(async (id) => {
      await tellServer({ id, step, body: await toBase64(piece) });
      return id;
    }));
  }
}

/** Serves a fresh URL over real HTTP. `count` is 1 for the route's first request. */
export function serve(handler: Handler | Reply, { crossOrigin }: RouteOptions = {}): Route {
  const path = `/relay/${page}/${crypto.randomUUID()}`;
  const route: Route = {
    url: (crossOrigin ? otherOrigin : '') + path,
    requests: [],
    preflights: [],
  };
  const cors: Reply['headers'] =
    crossOrigin && crossOrigin !== 'no-cors' ? { 'access-control-allow-origin': '*' } : {};

  routes.set(path, async (request) => {
    if (request.headers['access-control-request-method']) {
      route.preflights.push(request);
      if (crossOrigin !== 'cors-with-preflight') return { status: 403 };
      const allowed = {
        'access-control-allow-methods': '*',
        'access-control-allow-headers': '*, authorization',
      };
      return { status: 204, headers: { ...cors, ...allowed } };
    }
    const count = route.requests.push(request);
    const reply = typeof handler === 'function' ? await handler(request, count) : handler;
    return { ...reply, headers: { ...cors, ...reply.headers } };
  });
  return route;
}

async function onMessage({ data }: MessageEvent<string>) {
  const { id, aborted, method, url, headers, body } = JSON.parse(data);
  if (aborted) {
    const request = seen.get(id);
    if (request) request.aborted = true;
    unanswered.delete(id);
    return;
  }
  const [, routePath, path] = /^(\/relay\/\w+\/[\w-]{36})?(.*)$/.exec(url)!;
  const bytes = Uint8Array.from(atob(body), (character) => character.charCodeAt(0));
  const text = new TextDecoder().decode(bytes);
  const request = { method, path, headers, bytes, text, aborted: false };
  seen.set(id, request);
  unanswered.add(id);
  const reply = (await routes.get(routePath)?.(request)) ?? { status: 404 };
  if (!unanswered.delete(id) && !request.aborted) return;
  const isJson = 'json' in reply;
  const head = {
    id,
    status: reply.status ?? 200,
    headers: {
      // The server keeps the page's time, which a spec may have moved.
      date: new Date(Date.now()).toUTCString(),
      ...(isJson && { 'content-type': 'application/json' }),
      ...reply.headers,
    },
  };
  const content = isJson ? JSON.stringify(reply.json) : (reply.body ?? '');
  if (content instanceof Pieces || reply.fault === 'stall') unfinished.add(id);
  if (content instanceof Pieces) {
    // A browser holds back the first bytes of a body whose type it has to guess.
    const typed = { 'content-type': 'text/plain', 'x-content-type-options': 'nosniff' };
    await tellServer({ ...head, step: 'head', headers: { ...typed, ...head.headers } });
    content.open(id);
  } else {
    await tellServer({ ...head, body: await toBase64(content), fault: reply.fault });
  }
}

function tellServer(message: object) {
  return realFetch(controlOrigin, { method: 'POST', body: JSON.stringify(message) });
}

async function toBase64(body: BlobPart) {
  const bytes = new Uint8Array(await new Blob([body]).arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

beforeAll(async () => {
  const source = new EventSource(`${controlOrigin}/${page}`);
  source.onmessage = onMessage;
  await new Promise((resolve) => (source.onopen = resolve));
});

// WebKit goes on with the load of an <img> that is gone, as any browser does with a `keepalive`
// request. Left open, a few of those would take the connections that a later spec counts on.
beforeEach(async () => {
  const endings = [
    ...[...unanswered].map((id) => ({ id, status: 410, headers: {} })),
    ...[...unfinished].map((id) => ({ id, step: 'cut' })),
  ];
  unanswered.clear();
  unfinished.clear();
  await Promise.all(endings.map(tellServer));
});
