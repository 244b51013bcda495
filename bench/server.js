// The benchmark's loopback server: on HTTP/1.1, on HTTP/2, and on HTTP/2 behind a shaped link.
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import sharp from 'sharp';
import { ShapedLink, createHttp2Server } from '../tools/shaped-link.js';

const PAGE = '<!doctype html><body style="margin:0"><script type="module" src="/main.js"></script>';
const CACHEABLE = { 'cache-control': 'max-age=3600' };

/** About 2 KB, shaped like a page of a list. */
const BODY = JSON.stringify({
  next: 2,
  items: Array.from({ length: 12 }, (_, n) => ({
    id: 1000 + n,
    title: `The title of item number ${n} in the list`,
    picture: `/pictures/${1000 + n}.jpg`,
    likes: n * 37,
    liked: n % 2 === 0,
    channel: { id: n % 5, name: `Channel ${n % 5}` },
    tags: ['one', 'two'],
  })),
});

/** Noise, blown up, compresses about as a photo does. */
async function drawJpeg(width, height) {
  const noise = { type: 'gaussian', mean: 128, sigma: 25 };
  const create = { width: width / 4, height: height / 4, channels: 3, background: 'grey', noise };
  return sharp(await sharp({ create }).png().toBuffer())
    .resize(width, height)
    .jpeg({ quality: 70 })
    .toBuffer();
}

/** Brings a JPEG up to `bytes` with comment segments, put first so that nothing shows early. */
function padJpeg(jpeg, bytes) {
  const segments = [];
  for (let missing = bytes - jpeg.length; missing >= 4; missing -= segments.at(-1).length) {
    const segment = Buffer.alloc(Math.min(missing, 0xffff));
    segment.writeUInt16BE(0xfffe);
    segment.writeUInt16BE(segment.length - 2, 2);
    segments.push(segment);
  }
  return Buffer.concat([jpeg.subarray(0, 2), ...segments, jpeg.subarray(2)]);
}

const jsonOfSize = (bytes) => JSON.stringify({ text: 'x'.repeat(bytes - '{"text":""}'.length) });

function sendAtOnce(request, response, { status, headers, body, delayMs }) {
  const send = () => response.destroyed || response.writeHead(status, headers).end(body);
  if (delayMs) setTimeout(send, delayMs);
  else send();
}

const [thumbnail, photo] = [await drawJpeg(240, 180), await drawJpeg(4000, 3000)];

export async function startServer(pageFolder) {
  const routes = new Map();
  const server = Object.assign(new EventEmitter(), {
    pageFolder,
    sizes: { json: BODY.length, photo: photo.length },
    /** Requests for data or pictures since the last reset. */
    count: 0,
    processBytes: () => 0,

    /**
     * Serves `path` on every origin: counted, shaped, and late by the `delay` parameter's ms.
     * `reply(searchParams, request)` gives `{ body, type, status, headers }`; the type is JSON's
     * unless it says otherwise. With no reply, the request fails. `/name/*` stands for a folder.
     */
    route: (path, reply) => routes.set(path, reply),

    /**
     * Opens an HTTP/2 origin behind a `ShapedLink` of its own, and gives both. Only the routes are
     * shaped: the page comes at once, and so do its scripts unless `shapesScripts` is set.
     */
    async shaped({ shapesScripts, ...shape }) {
      const link = new ShapedLink(shape);
      const sendShaped = (...reply) => link.send(...reply);
      const listener = createHttp2Server(
        handler(sendShaped, shapesScripts ? sendShaped : sendAtOnce),
      );
      return { origin: await listen(listener, 'https'), link };
    },
  });

  const jpeg = (body) => ({
    type: 'image/jpeg',
    body,
    headers: { ...CACHEABLE, 'access-control-allow-origin': '*' },
  });
  server.route('/json', (params) => ({
    body: params.has('bytes') ? jsonOfSize(+params.get('bytes')) : BODY,
    headers: params.has('cache') ? CACHEABLE : {},
  }));
  server.route('/thumbnail', (params) => jpeg(padJpeg(thumbnail, +params.get('bytes'))));
  server.route('/photo', () => jpeg(photo));

  const handler =
    (sendReply, sendScript = sendAtOnce) =>
    async (request, response) => {
      const { pathname, searchParams } = new URL(request.url, 'http://localhost');
      const folder = pathname.replace(/^(\/\w+\/).*/, '$1*');
      const route = routes.get(pathname) ?? routes.get(folder);
      if (route) {
        server.count++;
        const reply = await route(searchParams, request);
        if (!reply) return response.destroy(new Error('No reply'));
        const { status = 200, type = 'application/json', body = '' } = reply;
        const headers = { ...describe(type, body), ...reply.headers };
        const delayMs = +searchParams.get('delay');
        return sendReply(request, response, { status, headers, body, delayMs });
      }
      const send = (type, body) => response.writeHead(200, describe(type, body)).end(body);
      switch (folder) {
        case '/':
        case '/visit/*':
          return send('text/html', PAGE);
        case '/reset-count':
          server.count = 0;
          return send('text/plain', '');
        case '/memory':
          return send('text/plain', `${server.processBytes()}`);
        case '/result':
          return server.emit('result', await json(request), (next) => send('text/plain', next));
        default: {
          if (!/^\/[\w-]+\.js$/.test(pathname)) return response.writeHead(404).end();
          const body = readFileSync(pageFolder + pathname);
          const headers = describe('text/javascript', body);
          return sendScript(request, response, { status: 200, headers, body });
        }
      }
    };

  server.http1 = await listen(createServer(handler(sendAtOnce)), 'http');
  server.http2 = await listen(createHttp2Server(handler(sendAtOnce)), 'https');
  return server;
}

function describe(type, body) {
  return { 'content-type': type, 'content-length': Buffer.byteLength(body) };
}

async function listen(listener, scheme) {
  await once(listener.listen(0, '127.0.0.1').unref(), 'listening');
  return `${scheme}://127.0.0.1:${listener.address().port}`;
}
