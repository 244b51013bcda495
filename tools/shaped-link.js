// A slow or fast connection, imitated on loopback for the benchmark and the soak. Node's HTTP/2
// writes everything that is pending at once, so responses are paced here, before they reach it.
import { execFileSync } from 'node:child_process';
import { createHash, createPublicKey } from 'node:crypto';
import { createSecureServer } from 'node:http2';

export const SLOW = { name: '1.6 Mbit/s, 150 ms', bitsPerSecond: 1.6e6, roundTripMs: 150 };
export const FAST = { name: '40 Mbit/s, 60 ms', bitsPerSecond: 40e6, roundTripMs: 60 };

/** How much can queue at the narrowest point. What is in there cannot be overtaken or called back. */
const BUFFER_MS = 300;
const HEADER_BYTES = 100;
const TICK_MS = 2;

let pem;

/** The key and self-signed certificate of this process. */
function certificate() {
  const args = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout - -days 1'.split(' ');
  return (pem ??= execFileSync('openssl', args, { stdio: ['ignore', 'pipe', 'ignore'] }));
}

export function createHttp2Server(handle) {
  const options = { key: certificate(), cert: certificate(), maxSessionMemory: 1000 };
  return createSecureServer(options, handle);
}

/**
 * The flag that makes Chromium trust those servers. With `--ignore-certificate-errors` it would load
 * their responses but keep none in its cache.
 */
export function trustFlag() {
  const key = createPublicKey(certificate()).export({ type: 'spki', format: 'der' });
  return `--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`;
}

/** One downlink, shared by all the responses that are sent through it. */
export class ShapedLink {
  /** Body bytes that have entered the link, those of responses cancelled later included. */
  bytesSent = 0;

  #bytesPerMs;
  #frameBytes;
  #oneWayMs;
  #followsPriority;
  /** Responses with body left at the server. The next to take a turn is first. */
  #sending = [];
  /** Frames in the buffer or on the wire, in order of arrival. */
  #travelling = [];
  #busyUntil = 0;
  #timer;

  /** The server shares the link evenly, unless it `followsPriority`: the header of RFC 9218. */
  constructor({ bitsPerSecond, roundTripMs, followsPriority = false }) {
    this.#bytesPerMs = bitsPerSecond / 8000;
    this.#frameBytes = Math.min(16_384, Math.ceil(10 * this.#bytesPerMs));
    this.#oneWayMs = roundTripMs / 2;
    this.#followsPriority = followsPriority;
  }

  /** The least time in which the link can carry `bytes`, from asking for them. */
  msFor(bytes) {
    return 2 * this.#oneWayMs + bytes / this.#bytesPerMs;
  }

  /** Answers a request that has just come in. `delayMs` is the time that the server takes. */
  send(request, response, { status = 200, headers = {}, body = '', delayMs = 0 }) {
    const priority = this.#followsPriority ? (request.headers.priority ?? '') : 'i';
    const stream = {
      response,
      rest: Buffer.from(body),
      urgency: +(/\bu=(\d)/.exec(priority)?.[1] ?? 3),
      takesTurns: /\bi\b(?!=\?0)/.test(priority),
      closedAt: Infinity,
    };
    response.once('close', () => (stream.closedAt = performance.now()));
    setTimeout(() => {
      this.#transmit(stream, HEADER_BYTES, () => {
        response.writeHead(status, headers);
        if (body.length) response.flushHeaders();
        else response.end();
      });
      if (body.length) this.#sending.push(stream);
      this.#timer ??= setInterval(() => this.#tick(), TICK_MS);
    }, this.#oneWayMs + delayMs);
  }

  #tick() {
    const now = performance.now();
    // The server hears of a cancellation only when the news has travelled to it.
    this.#sending = this.#sending.filter(({ closedAt }) => now < closedAt + this.#oneWayMs);
    while (this.#sending.length && this.#busyUntil < now + BUFFER_MS) this.#sendFrame();
    while (this.#travelling[0]?.arrivesAt <= now) {
      const { stream, deliver } = this.#travelling.shift();
      if (stream.closedAt === Infinity) deliver();
    }
    if (!this.#sending.length && !this.#travelling.length) this.#timer = clearInterval(this.#timer);
  }

  #sendFrame() {
    const stream = this.#sending.reduce((best, next) =>
      next.urgency < best.urgency ? next : best,
    );
    const frame = stream.rest.subarray(0, this.#frameBytes);
    stream.rest = stream.rest.subarray(frame.length);
    const isLast = !stream.rest.length;
    if (isLast || stream.takesTurns) this.#sending.splice(this.#sending.indexOf(stream), 1);
    if (!isLast && stream.takesTurns) this.#sending.push(stream);
    this.bytesSent += frame.length;
    this.#transmit(stream, frame.length, () => stream.response[isLast ? 'end' : 'write'](frame));
  }

  #transmit(stream, bytes, deliver) {
    this.#busyUntil = Math.max(this.#busyUntil, performance.now()) + bytes / this.#bytesPerMs;
    this.#travelling.push({ stream, deliver, arrivesAt: this.#busyUntil + this.#oneWayMs });
  }
}
