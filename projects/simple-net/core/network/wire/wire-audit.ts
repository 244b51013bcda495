import type { AttemptRecord, Outcome } from '../outcome';
import type { ExitGuard } from './wire';

/**
 * For a caller that keeps a write until the server has accepted it, and so tracks it itself. It has the
 * last word on whether the write leaves, and on what came of it.
 */
export interface WireAudit extends ExitGuard {
  /** Asked when the interceptors have let the request go. False if it must no longer be sent. */
  mayLeave(): boolean;
  /** Reads what the stack gave: a response, whatever it threw, or nothing. */
  read(result: unknown, seen: AttemptRecord): Outcome | Promise<Outcome>;
}
