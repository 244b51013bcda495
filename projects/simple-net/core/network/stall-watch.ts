import { Injectable, inject } from '@angular/core';
import { Clock } from '../base/clock';
import { HTTP1_CAP } from './scheduling/connections';

/** Silence is counted in this many steps, so that a page that stood still can leave one out. */
const STEPS = 8;
/** A timer that takes over twice its time and this much more was held up by the page. */
const TIMER_SLACK_MS = 50;
/** Bytes that come slower than this, as a stream's heartbeats do, fill no link. */
const MIN_BYTES_PER_MS = 1;
/** An upload is given the time that it would take at this rate. */
const MIN_UPLOAD_BYTES_PER_SECOND = 2048;

/** The watch over one request on the wire. */
export interface Watch {
  /** Headers, or some bytes of the body, have come. */
  noteDownload(bytes: number): void;
  noteUpload(): void;
  stop(): void;
}

/** Tells when a request has been silent for too long through no fault of the page's own. */
@Injectable({ providedIn: 'root' })
export class StallWatch {
  readonly #clock = inject(Clock);
  /** The total time for which the app's downloads have kept the link busy. */
  #busyMs = 0;
  #lastByteTime = 0;
  /** For each origin, its open requests, as the functions that tell them of a free connection. */
  readonly #open = new Map<string, Set<() => void>>();

  /** Fetch does not report uploads, so a body of `uploadBytes` earns time of its own. */
  start(limitMs: number, uploadBytes: number, onStall: () => void, url = ''): Watch {
    const startTime = performance.now();
    const stepMs = Math.ceil(limitMs / STEPS);
    const uploadMs = 1000 * Math.floor(uploadBytes / MIN_UPLOAD_BYTES_PER_SECOND);
    let silentMs = -uploadMs;
    let wasHeard: boolean;
    let isAnswered = false;
    let cancel: (() => void) | undefined;

    // Another origin hides that it speaks HTTP/1.1, so the browser may be holding this request back
    // until one of its connections is free. Its silence may then have only just begun.
    const onFreeConnection = (): void => {
      if (isAnswered) return;
      silentMs = -uploadMs;
      wasHeard = true;
    };
    const origin = url.split('/', 3).join('/');
    const open = this.#open.get(origin) ?? new Set();
    this.#open.set(origin, open.add(onFreeConnection));

    const step = (): void => {
      const stepStart = performance.now();
      const busyBefore = this.#busyMs;
      wasHeard = false;
      cancel = this.#clock.later(stepMs, () => {
        const stoodStill = performance.now() - stepStart > 2 * stepMs + TIMER_SLACK_MS;
        if (!wasHeard && !stoodStill) silentMs += Math.max(stepMs - (this.#busyMs - busyBefore), 0);
        if (silentMs >= limitMs) onStall();
        else step();
      });
    };
    if (limitMs < Infinity) step();

    return {
      noteDownload: (bytes) => {
        const now = performance.now();
        // Only since this request left: the link is idle between one poll and the next.
        const waitedMs = now - Math.max(this.#lastByteTime, startTime);
        this.#busyMs += Math.min(waitedMs, bytes / MIN_BYTES_PER_MS);
        if (bytes) this.#lastByteTime = now;
        silentMs = 0;
        wasHeard = isAnswered = true;
      },
      noteUpload: () => {
        // XHR reports what the system has buffered, so the upload keeps the time that it earned.
        silentMs = Math.min(silentMs, 0);
        wasHeard = true;
      },
      stop: () => {
        cancel?.();
        if (!open.delete(onFreeConnection)) return;
        if (!open.size) this.#open.delete(origin);
        // One that has stalled earns the others no time, or a dead link would hold them for minutes.
        if (open.size >= HTTP1_CAP && silentMs < limitMs) open.forEach((tell) => tell());
      },
    };
  }
}
