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

/**
 * A URL that is safe to log. Any query value may be a token or a signature, so only small numbers,
 * such as page numbers, stay readable.
 */
export function maskUrl(url: string): string {
  return url
    .replace(/\/\/[^/?#]*@/, '//')
    .replace(/#.*|(?<=^data:[^,]*,).*/s, '')
    .replace(/\?.*/s, (query) =>
      query.replace(/=(?!\d{1,3}(&|$))[^&]+|(?<=[?&])[^&=]{20,}(?=&|$)/g, (hidden) =>
        hidden[0] === '=' ? '=***' : '***',
      ),
    );
}
