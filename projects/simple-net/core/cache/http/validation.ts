import type { Answer } from '../../request/answer';
import { filterHeaders } from '../../request/header-map';
import { storedHeaders } from './storability';

/**
 * The headers that ask whether a stored response still holds (RFC 9111 §4.3.1), if there are any. A
 * date has whole seconds, so it cannot vouch for one that a write has outdated.
 */
export function validatorsOf(
  { headers, redirected }: Answer,
  isOutdated = false,
): Record<string, string> | undefined {
  const etag = headers['etag'];
  const lastModified = isOutdated ? undefined : headers['last-modified'];
  if (redirected || !(etag || lastModified)) return undefined;
  return {
    // A browser would add `no-cache`, which some servers, such as Express, never answer with a 304.
    'Cache-Control': 'max-age=0',
    ...(etag && { 'If-None-Match': etag }),
    ...(lastModified && { 'If-Modified-Since': lastModified }),
  };
}

/**
 * A stored response as a 304 updates it (RFC 9111 §3.2 and §4.3.4), or nothing if the 304 is about
 * another one.
 */
export function refresh(stored: Answer, notModified: Answer): Answer | undefined {
  const [old, current] = [stored, notModified].map(({ headers }) =>
    headers['etag']?.replace(/^W\//, ''),
  );
  // Without a view of the wire, a parameter that an interceptor has added looks like a redirect.
  const isElsewhere = notModified.redirected && notModified.url !== stored.url;
  if (isElsewhere || (old && current && old !== current)) return undefined;

  // The stored body is already decoded, so what describes its bytes stays as it is.
  const updates = filterHeaders(
    storedHeaders(notModified.headers),
    (name) => !/^content-(length|encoding|range|type)$/.test(name),
  );
  const kept = filterHeaders(stored.headers, (name) => name !== 'age' && name !== 'date');
  const { requestTime, responseTime } = notModified;
  const downloadMs = downloadMsOf(stored);
  return { ...stored, headers: { ...kept, ...updates }, requestTime, responseTime, downloadMs };
}

/** How long the server took to give the whole response. */
export function downloadMsOf({ downloadMs, requestTime, responseTime }: Answer): number {
  return downloadMs ?? responseTime - requestTime;
}
