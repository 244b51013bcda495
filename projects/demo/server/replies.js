import { createHash } from 'node:crypto';

/** Thrown to answer with an error status and a reason. */
export class Refusal extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

export function content(body, type, cacheControl) {
  return { status: 200, body, headers: { 'Content-Type': type, 'Cache-Control': cacheControl } };
}

export function json(value, cacheControl) {
  return content(JSON.stringify(value), 'application/json', cacheControl);
}

export function withHeaders(reply, headers) {
  return { ...reply, headers: { ...reply.headers, ...headers } };
}

/** Sends a reply. A successful GET carries an ETag, and becomes a 304 when the client has it. */
export function send(request, response, { status, headers, body }) {
  if (request.method === 'GET' && status === 200) {
    const etag = `"${createHash('sha1').update(body).digest('base64url')}"`;
    response.setHeader('ETag', etag);
    if (request.headers['if-none-match'] === etag) return response.writeHead(304, headers).end();
  }
  if (body) response.setHeader('Content-Length', Buffer.byteLength(body));
  return response.writeHead(status, headers).end(body);
}
