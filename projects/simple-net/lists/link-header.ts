/** A target in angle brackets, and its parameters up to the next comma outside quotes. */
const LINK = /<([^<>]*)>((?:"(?:\\.|[^"\\])*"|[^",])*)/g;
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*("(?:\\.|[^"\\])*"|[^\s;]*)/g;

/** The target of the `next` link in a `Link` header, as written (RFC 8288 §3). */
export function nextLinkOf(header: string | null): string | undefined {
  for (const [, target, text] of header?.matchAll(LINK) ?? []) {
    const parameters = [...text.toLowerCase().matchAll(PARAMETER)];
    // Only the first `rel` counts, and a link with an `anchor` is about another resource.
    const relations = parameters.find(([, name]) => name === 'rel')?.[2].split(/[\s"]+/);
    if (relations?.includes('next') && !parameters.some(([, name]) => name === 'anchor'))
      return target.trim();
  }
  return undefined;
}
