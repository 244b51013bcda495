// What to try when a download has failed and a plain `<img>` might not have.
//
// A plain load has no token, and the browser's cache may answer it with a former user's picture. So
// once an origin may have been given the app's tokens, none is tried over a mere fault of the link.
import type { NetError } from 'simple-net/core';

/** A failed download, and what is known about it. */
export interface Setback extends Pick<NetError, 'kind' | 'status'> {
  readonly origin: 'own' | 'trusted' | 'other';
  readonly hasUser: boolean;
  /** It asks for something that an `<img>` cannot send. */
  readonly isCustomised: boolean;
  /** An interceptor sent it to another address. */
  readonly wasDiverted: boolean;
  /** As `Origins.hasWorked` tells. */
  readonly hasOriginWorked: boolean;
  readonly isOffline: boolean;
}

/**
 * If the way works, the `lesson` says which other pictures take it first from then on: those in the
 * same top-level folder, those from the same origin, or those only if the origin has never been readable.
 */
export type SecondWay =
  /** A download of the URL as it is written, past the interceptors. */
  | { readonly way: 'as-written'; readonly lesson?: 'folder' }
  | { readonly way: 'plain'; readonly lesson?: 'folder' | 'origin' | 'origin-if-untried' }
  /** A plain load, once it is shown that the browser refused the download. */
  | { readonly way: 'plain-if-refused'; readonly lesson?: 'folder' };

export function secondWayAfter(setback: Setback): SecondWay | undefined {
  const { kind, status, origin, hasUser, hasOriginWorked } = setback;
  const isUnanswered = kind === 'network' && !setback.isOffline;

  if (origin === 'other') {
    // An `<img>` sends its cookies to another origin, and a download does not.
    if (kind === 'auth' && !setback.isCustomised)
      return { way: 'plain', lesson: hasOriginWorked ? 'folder' : 'origin' };
    // A lack of CORS headers looks like a lost connection.
    return isUnanswered ? { way: 'plain', lesson: 'origin-if-untried' } : undefined;
  }

  if (setback.wasDiverted && origin === 'own') {
    // An interceptor that puts the API's address before every relative URL does so for assets too. But a
    // lapsed token or a passing fault must not turn a user's pictures away from the API.
    if (hasUser && status === 401) return undefined;
    const mayPass = hasUser && /auth|server|timeout/.test(kind);
    return { way: 'as-written', lesson: mayPass ? undefined : 'folder' };
  }

  if (!isUnanswered) return undefined;
  if (!hasUser && !hasOriginWorked) return { way: 'plain' };
  if (origin === 'own') return { way: 'plain-if-refused', lesson: 'folder' };
  return hasUser ? undefined : { way: 'plain-if-refused' };
}
