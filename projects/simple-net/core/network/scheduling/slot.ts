import type { Priority } from '../../request/net-request';

/** What a slot is wanted for. */
export interface SlotRequest {
  /** Absolute, as the caller gave it. An interceptor may send the request elsewhere. */
  readonly url: string;
  readonly origin: string;
  readonly priority: Priority;
  /** Called when its turn has come. */
  readonly start: () => void;
}

/** One download's or upload's claim on the network. It keeps its place in line through retries. */
export interface Slot {
  /** Takes its place in line, but is not ready to start, as while the disk is searched. */
  reserve(): void;
  /** Starts when its turn comes: in a later microtask, except at the app's start-up. */
  queue(): void;
  /** Starts before returning, whatever the caps, unless sending is stopped. */
  rush(): void;
  /** Leaves the line, or frees the slot. Also for a request that waits in an interceptor. */
  release(): void;
  setPriority(priority: Priority): void;

  /** It is on the wire, to `url` if that is known. It takes a slot again if it was released. */
  noteSent(url?: string): void;
  /** The response's headers have come. */
  noteHeaders(): void;
  /** So many bytes of the body have come in all. */
  noteBytes(loaded: number): void;
  /** The whole response has come. `release` follows. */
  noteDone(): void;
  /** The server has answered with a `Retry-After`. */
  noteRetryAfter(delayMs: number): void;
}
