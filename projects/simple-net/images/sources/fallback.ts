// What to try when a download has failed and a plain `<img>` might not have.
//
// A plain load has no token, and the browser's cache may answer it with a former user's picture. So
// once an origin may have been given the app's tokens, none is tried over a mere fault of the link.
import { isPassing, type NetError } from 'simple-net/core';

/** A failed download, and what is known about it. */
export interface FailedDownload extends Pick<NetError, 'kind' | 'status'> {
  readonly origin: 'own' | 'trusted' | 'other';
  readonly hasUser: boolean;
  /** It asks for something that an `<img>` cannot send. */
  readonly isCustomised: boolean;
  /** An interceptor sent it to another address, or spoilt its bytes. */
  readonly wasDiverted: boolean;
  /** As `Origins.hasWorked` tells. */
  readonly hasOriginWorked: boolean;
  readonly isOffline: boolean;
  readonly isStream: boolean;
}

/**
 * If it works, `appliesTo` says which other pictures take it first from then on: those in the
 * same top-level folder, those from the same origin, or those only if the origin has never been readable.
 */
export type Fallback =
  /** A download of the URL as it is written, past the interceptors. */
  | { readonly load: 'as-written'; readonly appliesTo?: 'folder' }
  | { readonly load: 'plain'; readonly appliesTo?: 'folder' | 'origin' | 'origin-if-untried' }
  /** A plain load that ends as soon as nobody shows it. */
  | { readonly load: 'stream'; readonly appliesTo?: undefined }
  /** A plain load, once it is shown that the browser refused the download. */
  | { readonly load: 'plain-if-blocked'; readonly appliesTo?: 'folder' };

export function fallbackAfter(download: FailedDownload): Fallback | undefined {
  const { kind, status, origin, hasUser, hasOriginWorked } = download;
  const mayBeBlocked = kind === 'network' && !download.isOffline;

  if (download.isStream) return { load: 'stream' };
  if (origin === 'other') {
    // An `<img>` sends its cookies to another origin, and a download does not.
    if (kind === 'auth' && !download.isCustomised)
      return { load: 'plain', appliesTo: hasOriginWorked ? 'folder' : 'origin' };
    // A lack of CORS headers looks like a lost connection.
    return mayBeBlocked ? { load: 'plain', appliesTo: 'origin-if-untried' } : undefined;
  }

  if (download.wasDiverted && origin === 'own') {
    // An interceptor that puts the API's address before every relative URL does so for assets too. But a
    // lapsed token or a passing fault must not turn a user's pictures away from the API.
    if (hasUser && status === 401) return undefined;
    // No answer at all is how an API looks that sends no CORS headers for what it does not have.
    const mayPass = hasUser && kind !== 'network' && (kind === 'auth' || isPassing(download));
    return { load: 'as-written', appliesTo: mayPass ? undefined : 'folder' };
  }

  if (!mayBeBlocked) return undefined;
  if (!hasUser && !hasOriginWorked) return { load: 'plain' };
  if (origin === 'own') return { load: 'plain-if-blocked', appliesTo: 'folder' };
  return hasUser ? undefined : { load: 'plain-if-blocked' };
}
