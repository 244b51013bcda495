// The loopback server behind the Karma specs. It takes real HTTP requests, on Karma's origin and on
// a second one, and asks the spec in the browser how to answer each: see spec-support/server.ts.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer, json } from 'node:stream/consumers';

const ANY_ORIGIN = { 'access-control-allow-origin': '*' };

export async function startRelayServer() {
  const unanswered = new Map();
  /** Several browsers may run specs at once. A URL under `/relay/<page>/` is that page's to answer. */
  const pages = new Map();
  let lastId = 0;

  async function relay(request, response) {
    const id = ++lastId;
    const { method, url, headers } = request;
    const page = pages.get(url.split('/')[2]);
    if (!page) return response.writeHead(404).end();
    const tell = (message) => page.write(`data: ${JSON.stringify(message)}\n\n`);
    const body = await buffer(request).catch(() => null);
    if (!body) return;
    unanswered.set(id, response);
    response.on('close', () => {
      unanswered.delete(id);
      if (!response.writableFinished) tell({ id, aborted: true });
    });
    tell({ id, method, url, headers, body: body.toString('base64') });
  }

  // A port of its own, so that replies never wait behind the requests that they answer.
  async function control(request, response) {
    if (request.method === 'GET') {
      pages.set(request.url.slice(1), response);
      response.writeHead(200, { ...ANY_ORIGIN, 'content-type': 'text/event-stream' });
      response.write(':\n\n');
      return;
    }
    const reply = await json(request).catch(() => null);
    if (unanswered.has(reply?.id)) answer(unanswered.get(reply.id), reply);
    response.writeHead(204, ANY_ORIGIN).end();
  }

  return { relay, otherOrigin: await listen(relay), controlOrigin: await listen(control) };
}

function answer(response, { step, status, headers, body = '', fault }) {
  if (fault === 'reset') return response.socket.resetAndDestroy();
  const bytes = Buffer.from(body, 'base64');
  if (step === 'head') return response.writeHead(status, headers).flushHeaders();
  if (step === 'piece') return response.write(bytes);
  if (step === 'end') return response.end(bytes);
  if (step === 'cut') return response.socket.destroySoon();
  const chunked = headers['transfer-encoding'] || status === 204 || status === 304;
  response.writeHead(status, { ...(!chunked && { 'content-length': bytes.length }), ...headers });
  if (!fault) return response.end(bytes);
  response.write(bytes.subarray(0, bytes.length >> 1), () => {
    if (fault === 'cut') response.destroy();
  });
}

async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1').unref();
  server.keepAliveTimeout = 0;
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
