/** About a picture in a list. */
const USUAL_BYTES = 30_000;
/** The link's speed is judged by about the last so many bytes. */
const MEMORY_BYTES = 100_000;
/** Under this, the time of a usual download may be TCP's slow start or a busy page. */
const EVIDENTLY_SLOW_MS = 60;
/** A guess that lets 80 downloads leave at once, and two more in each ms with no answer. */
const HOPEFUL_MS = 0.5;
/** Until something is known, one download goes ahead to find out, and one more in each such time. */
const UNKNOWN_MS = 150;
/** `low` downloads give way for at most this long, and then not at all for as long again. */
const TURN_MS = 1000;

/** A body of this size shows whether the link is slow. */
export const TELLING_BYTES = 16_000;

/** Whether a file of the page's own, such as its script, came too fast for a slow link. */
export function showsFastLink({
  transferSize,
  responseStart,
  responseEnd,
}: PerformanceResourceTiming): boolean {
  const usualMs = (USUAL_BYTES * (responseEnd - responseStart)) / transferSize;
  return transferSize >= TELLING_BYTES && usualMs < EVIDENTLY_SLOW_MS;
}

/** What holds for the connection that all origins share: its speed, and who has right of way. */
export class Link {
  #ms = 0;
  /** It starts above zero, so that a few late bytes prove nothing. */
  #bytes = 8000;
  #holder: object | undefined;
  #takenUntil = 0;
  #turnEnd = -Infinity;
  #isKnown = false;

  /** Whether a download has had the chance to show that the link is slow. */
  get isKnown(): boolean {
    return this.#isKnown;
  }

  /**
   * The link time to expect of a download from an origin that has shown none yet. On a link that has
   * not shown itself to be slow it is next to nothing, so that a first screen of pictures leaves at once.
   */
  get usualMs(): number {
    const ms = (USUAL_BYTES * this.#ms) / this.#bytes;
    return ms > EVIDENTLY_SLOW_MS ? ms : this.#isKnown ? HOPEFUL_MS : UNKNOWN_MS;
  }

  markKnown(): void {
    this.#isKnown = true;
  }

  noteBytes(bytes: number, linkMs: number): void {
    const kept = MEMORY_BYTES / (MEMORY_BYTES + bytes);
    this.#ms = this.#ms * kept + linkMs;
    this.#bytes = this.#bytes * kept + bytes;
  }

  /** Keeps new `low` downloads off the link for `ms`, or until `request` is released. */
  reserve(request: object, now: number, ms: number): void {
    if (now > this.#turnEnd + TURN_MS) this.#turnEnd = now + TURN_MS;
    if (now + ms < this.#takenUntil) return;
    this.#holder = request;
    this.#takenUntil = Math.min(now + ms, this.#turnEnd);
  }

  release(request: object): void {
    if (request === this.#holder) this.#takenUntil = 0;
  }

  isReserved(now: number): boolean {
    return now < this.#takenUntil;
  }
}
