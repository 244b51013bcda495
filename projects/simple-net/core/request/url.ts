/** The absolute form of `url` without its fragment, or `undefined` if it is no URL. */
export function resolveUrl(url: string, base: string): URL | undefined {
  try {
    const resolved = new URL(url, base);
    if (url.includes('#')) resolved.hash = '';
    return resolved;
  } catch {
    return undefined;
  }
}

export function withoutQuery(url: string): string {
  return url.split('?')[0];
}

/**
 * A URL that is safe to log. Any part of a query may be a token or a signature, so only names and
 * small numbers, such as page numbers, stay readable.
 */
export function maskUrl(url: string): string {
  const [address, ...query] = url
    .replace(/\/\/[^/?#]*@/, '//')
    .replace(/^(data:[^,]*).*|#.*/s, '$1')
    .split('?');
  const masked = query.join('?').replace(/[^&]+/g, (part) => {
    const name = /^[^=]{1,30}=/.exec(part)?.[0] ?? '';
    return name && /^\d{0,3}$/.test(part.slice(name.length)) ? part : `${name}***`;
  });
  return masked ? `${address}?${masked}` : address;
}
