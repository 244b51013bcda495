/**
 * For a caller that keeps a write until the server has accepted it, and so tracks it itself. An error
 * that an interceptor swallows, as with `catchError(() => EMPTY)`, still fails its call.
 */
export interface WireAudit {
  /** Asked when the interceptors have let the request go. False if it must no longer be sent. */
  mayLeave(): boolean;
}
