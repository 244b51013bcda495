import { HttpParams } from '@angular/common/http';
import { formatBytes, shorten } from '../wording';

const MASK = '***';
const MAX_BODY_LENGTH = 2000;
const MAX_HEADERS = 40;
const MAX_HEADER_LENGTH = 200;

/** Any other header may be a credential under a name of the app's own. */
const HARMLESS_HEADER =
  /^(accept.*|age|cache-control|content-(?!location).*|date|etag|expires|if-.*|last-modified|pragma|range|retry-after|vary)$/;

/** What makes a name secret wherever it stands in it, and what does only as a word of its own. */
const SECRET_PART =
  /pass(word|wd|phrase|code)|secret|token|authori[sz]ation|cookie|session|credential|signature|[cx]srf|jwt|verifier|apikey/i;
const SECRET_WORD = /\b(auth|code|cvc|cvv|key|otp|pass|pin|pwd|sig)s?\b/i;

/** A name before its value: in a query, a form, a header, XML, JSON or GraphQL. */
const NAME_IN_TEXT = /([\w%[\]-]{1,80})\\?["']?\s*([:=>])/g;
const NAMELESS_SECRET = /\beyJ[\w-]{8,}[\w.-]*|(?<=\bBearer )[\w.~+/=-]+|(?<=\/\/)[^\s/@]+(?=@)/g;
const OPAQUE_TOKEN = /^"?[\w.~+/-]{16,}=*"?\s*$/;

/** As `name: value`, with the values that say nothing about caching or content masked. */
export function describeHeaders(headers: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(headers)
    .slice(0, MAX_HEADERS)
    .map(([name, value]) => `${name}: ${HARMLESS_HEADER.test(name) ? value : MASK}`)
    .map((line) => shorten(line, MAX_HEADER_LENGTH));
}

/** The start of a body as text, with what looks like a credential masked. It reads no further. */
export function describeBody(body: unknown): string {
  if (body === undefined || body === null) return '';
  if (typeof body === 'string')
    return OPAQUE_TOKEN.test(body.slice(0, MAX_BODY_LENGTH)) ? MASK : maskText(body);
  let text = '';
  for (const piece of piecesOf(body)) {
    text += piece;
    if (text.length > MAX_BODY_LENGTH) break;
  }
  return shorten(text, MAX_BODY_LENGTH);
}

/** A value as JSON, piece by piece, so that a huge or circular one costs only what is taken. */
function* piecesOf(value: unknown): Generator<string> {
  if (typeof value === 'string') return yield JSON.stringify(maskText(value));
  if (typeof value !== 'object' || !value) return yield String(value);
  if (value instanceof Date) return yield JSON.stringify(value);
  if (value instanceof Blob) return yield `(${value.type || 'bytes'}, ${formatBytes(value.size)})`;
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value))
    return yield `(bytes, ${formatBytes(value.byteLength)})`;

  const isList = Array.isArray(value);
  let separator = '';
  yield isList ? '[' : '{';
  for (const [name, field] of fieldsOf(value)) {
    yield isList ? separator : `${separator}${JSON.stringify(maskText(String(name)))}: `;
    yield* isSecret(name === 'value' ? labelOf(value) : String(name))
      ? [`"${MASK}"`]
      : piecesOf(field);
    separator = ', ';
  }
  yield isList ? ']' : '}';
}

function fieldsOf(value: object): Iterable<[unknown, unknown]> {
  if (value instanceof HttpParams) return new URLSearchParams(value.toString());
  const hasEntries = [Array, Map, FormData, URLSearchParams].some((type) => value instanceof type);
  return hasEntries ? (value as Map<unknown, unknown>).entries() : Object.entries(value);
}

/** What a `value` field is called, as in a JSON Patch or a list of form fields. */
function labelOf(pair: object): string {
  const { name, key, field, path } = pair as Record<string, unknown>;
  return [name, key, field, path].filter((label) => typeof label === 'string').join(' ');
}

function isSecret(name: string): boolean {
  const words = name.replace(/%..|[_\d]|(?<=[a-z])(?=[A-Z])/g, ' ');
  return SECRET_PART.test(name) || SECRET_WORD.test(words);
}

/** In a query or a form, a secret ends at the next `&`. Elsewhere its end is unsure, so all the rest goes. */
function maskText(whole: string): string {
  const text = shorten(whole, MAX_BODY_LENGTH).replace(NAMELESS_SECRET, MASK);
  const secret = [...text.matchAll(NAME_IN_TEXT)].find(([, name]) => isSecret(name));
  if (!secret) return text;
  const start = secret.index + secret[0].length;
  const rest = (secret[2] === '=' && /^[^&\s"']*(&.*)/s.exec(text.slice(start))?.[1]) || '';
  return text.slice(0, start) + MASK + maskText(rest);
}
