import type { Priority } from '../../request/net-request';
import { TELLING_BYTES, type Link } from './link';

/** The link time that may always be asked for ahead. */
const HEAD_START_MS = 40;
/** No download is expected to take longer, so a huge or hung one delays the next by this at most. */
const MAX_USUAL_MS = 500;
/** Bytes that come slower than this (240 kbit/s) are a server's trickle, with the link left idle. */
const MIN_BYTES_PER_MS = 30;
/** Busy time counts for a little more than it lasts, so that a queue in the link drains. */
const DRAIN = 1.02;
/** A body above `low` keeps the link to itself while it takes at least a quarter of its time. */
const RIGHT_OF_WAY = 4;

interface Request {
  readonly priority: Priority;
}

interface Download {
  /** When its headers came. */
  startTime?: number;
  loaded: number;
  /** The time that the link has spent on it. */
  linkMs: number;
}

/**
 * Tells when an origin's next `low` download should start, so that the link stays full and yet
 * little queues in it, where an urgent response could not overtake.
 *
 * It counts in link time: the wait before a piece of a body is the time that the link spent on that
 * piece. A download may start while the link time still due to those under way is within an
 * allowance, which grows by every ms that the link stands idle while a download is kept waiting. So
 * it settles at the round trip plus the server's time, and hung requests only make it grow.
 */
export class Pacer {
  readonly #link: Link;
  /** Of every priority, because all of them keep the link busy. */
  readonly #downloads = new Map<Request, Download>();
  /** The link time of a whole `low` download. */
  #usualMs: number;
  /** How many downloads that rests on. What the link has shown counts as one. */
  #samples: number;
  #idleMs = 0;
  #lastBytesAt = 0;

  constructor(link: Link) {
    this.#link = link;
    this.#usualMs = link.usualMs;
    this.#samples = +link.isKnown;
  }

  get running(): number {
    return this.#downloads.size;
  }

  get isFull(): boolean {
    const usualMs = Math.min(this.#usualMs, MAX_USUAL_MS);
    let dueMs = 0;
    for (const [{ priority }, { linkMs }] of this.#downloads)
      if (priority === 'low') dueMs += Math.max(usualMs - linkMs, 0);
    return dueMs > HEAD_START_MS + Math.max(this.#idleMs, 0);
  }

  add(request: Request): void {
    if (!this.#downloads.has(request)) this.#downloads.set(request, { loaded: 0, linkMs: 0 });
  }

  delete(request: Request): void {
    this.#downloads.delete(request);
    this.#link.release(request);
  }

  /** A download has been kept waiting for `ms`. What the link spent of that is already taken off. */
  noteWait(ms: number): void {
    this.#idleMs = Math.max(this.#idleMs + ms, 0);
  }

  /** So many bytes of the body have come in all: 0 with the headers. */
  noteBytes(request: Request, loaded: number, now: number): void {
    const download = this.#downloads.get(request);
    if (!download) return;
    const bytes = loaded - download.loaded;
    const sinceHeadersMs = now - (download.startTime ??= now);
    download.loaded = loaded;
    if (loaded >= TELLING_BYTES) this.#link.markKnown();
    // Bytes that come with the headers, as on XHR, do not show how long they took. They are
    // counted with the next piece, at its speed.
    if (bytes <= 0 || sinceHeadersMs < 1) return;
    const linkMs = Math.min(
      now - this.#lastBytesAt,
      sinceHeadersMs * Math.min(loaded / bytes, 2),
      bytes / MIN_BYTES_PER_MS,
    );
    this.#lastBytesAt = now;
    this.#idleMs -= linkMs * DRAIN;
    this.#link.noteBytes(bytes, linkMs);
    download.linkMs += linkMs;
    if (request.priority !== 'low') this.#link.reserve(request, now, RIGHT_OF_WAY * linkMs);
    // None has come whole yet, so all that is known is that they take longer than this.
    else if (this.#samples < 2) this.#usualMs = Math.max(this.#usualMs, 1.25 * download.linkMs);
  }

  noteDone(request: Request): void {
    const download = this.#downloads.get(request);
    if (!download || request.priority !== 'low') return;
    this.#usualMs += (download.linkMs - this.#usualMs) / Math.min(++this.#samples, 6);
    // If it showed nothing, neither will others like it.
    this.#link.markKnown();
  }
}
