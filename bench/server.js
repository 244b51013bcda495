// The benchmark's loopback server, on HTTP/1.1 and on HTTP/2.
import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import { json } from 'node:stream/consumers';
import sharp from 'sharp';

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

function selfSignedCertificate() {
  const args = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout - -days 1'.split(' ');
  const pem = execFileSync('openssl', args, { stdio: ['ignore', 'pipe', 'ignore'] });
  return { key: pem, cert: pem };
}

export async function startServer(pageFolder) {
  const thumbnail = await drawJpeg(240, 180);
  const photo = await drawJpeg(4000, 3000);
  const server = Object.assign(new EventEmitter(), {
    sizes: { json: BODY.length, photo: photo.length },
    /** Requests for data or pictures since the last reset. */
    count: 0,
    processBytes: () => 0,
  });

  async function handle(request, response) {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    const send = (type, body, headers = {}) =>
      response
        .writeHead(200, {
          'content-type': type,
          'content-length': Buffer.byteLength(body),
          ...headers,
        })
        .end(body);
    const sendCounted = (...reply) => {
      const delayMs = +searchParams.get('delay');
      server.count++;
      if (delayMs) setTimeout(() => response.destroyed || send(...reply), delayMs);
      else send(...reply);
    };
    switch (pathname) {
      case '/':
        return send('text/html', PAGE);
      case '/json':
        return sendCounted('application/json', BODY, searchParams.has('cache') ? CACHEABLE : {});
      case '/thumbnail':
        return sendCounted('image/jpeg', thumbnail, CACHEABLE);
      case '/photo':
        return sendCounted('image/jpeg', photo, CACHEABLE);
      case '/reset-count':
        server.count = 0;
        return send('text/plain', '');
      case '/memory':
        return send('text/plain', `${server.processBytes()}`);
      case '/result':
        return server.emit('result', await json(request), (next) => send('text/plain', next));
      default:
        if (!/^\/[\w-]+\.js$/.test(pathname)) return response.writeHead(404).end();
        return send('text/javascript', readFileSync(pageFolder + pathname));
    }
  }

  const listen = async (listener, scheme) => {
    await once(listener.listen(0, '127.0.0.1').unref(), 'listening');
    return `${scheme}://127.0.0.1:${listener.address().port}`;
  };
  server.http1 = await listen(createServer(handle), 'http');
  server.http2 = await listen(createSecureServer(selfSignedCertificate(), handle), 'https');
  return server;
}
