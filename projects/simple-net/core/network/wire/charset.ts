/** A body that is not what it says it is. The message completes "the request failed: ...". */
export class UnreadableBody extends Error {}

/** What `ISO-8859-1` stands for on the web. Many servers put that label on JSON in UTF-8. */
export const LATIN_1 = 'windows-1252';

export const ADD_THE_INTERCEPTOR = ': put simpleNetInterceptor last among the interceptors';

/** Why JSON that fetch has read as UTF-8 cannot be trusted. */
export function needsBytes(charset: string): string {
  return ngDevMode
    ? `the fetch backend cannot read JSON in ${charset}${ADD_THE_INTERCEPTOR}`
    : `JSON in ${charset} needs simpleNetInterceptor`;
}

/** The canonical name of the charset in a `Content-Type`. Without a known one, UTF-8. */
export function declaredCharset(contentType: string | null | undefined): string {
  try {
    return new TextDecoder(/;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType ?? '')?.[1]).encoding;
  } catch {
    return 'utf-8';
  }
}

/** Decodes by BOM, or else by declared charset. Throws where a browser would garble. */
export function decodeText(
  buffer: ArrayBuffer,
  contentType: string | null | undefined,
  isJson?: boolean,
): string {
  const [first, second, third, fourth] = new Uint8Array(buffer);
  const mark = (first << 8) | second;
  let charset = declaredCharset(contentType);
  if (mark === 0xefbb && third === 0xbf) charset = 'utf-8';
  else if (mark === 0xfffe) charset = 'utf-16le';
  else if (mark === 0xfeff) charset = 'utf-16be';
  else if (isJson && charset === LATIN_1 && !new TextDecoder().decode(buffer).includes('\ufffd'))
    charset = 'utf-8';

  const isWide = charset.startsWith('utf-16')
    ? third === 0 && fourth === 0
    : first === 0 || second === 0;
  if (isWide) throw new UnreadableBody('the body is in UTF-32 or undeclared UTF-16');
  try {
    return new TextDecoder(charset, { fatal: true }).decode(buffer);
  } catch {
    throw new UnreadableBody(
      `the body is not valid ${charset}${ngDevMode ? ': the server must declare its charset' : ''}`,
    );
  }
}

/** For errors and writes, where garbled text is better than losing the status. */
export function decodeLeniently(
  buffer: ArrayBuffer,
  contentType: string | null | undefined,
  isJson?: boolean,
): string {
  try {
    return decodeText(buffer, contentType, isJson);
  } catch {
    return new TextDecoder().decode(buffer);
  }
}
