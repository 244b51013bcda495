// Finds the app's UUIDs in a write, and puts the server's ids in their place.
import type { AssignedId, StoredBody, WriteHead } from './storage/stored-format';

/** A write that is not stored yet. Its body is missing while its files are being read. */
export type Draft = WriteHead & { readonly body?: StoredBody };

type ServerId = NonNullable<AssignedId['id']>;
type Lookup = (uuid: string) => ServerId | undefined;

const ANYWHERE = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const PATH_SEGMENT = /(?<=^|\/)[\da-f-]{36}(?=$|\/)/gi;
const PARAMETER = /(?<=(?:^|[?&])[^&=]*=)[\da-f-]{36}(?=$|[&#])/gi;
/** After an escaped quote, it is only part of a string. With a colon, it is a key. */
const JSON_STRING = /(?<!\\)"([\da-f-]{36})"(\s*:)?/gi;

/** The id at a dotted path of an answer, if a URL can hold it and JSON has not rounded it. */
export function idIn(answer: unknown, field: string): ServerId | undefined {
  const id = field.split('.').reduce((value, name) => Object(value)[name], answer);
  const isUsable =
    typeof id === 'string' ? !/^\.{0,2}$|\p{Cs}/u.test(id) : Number.isSafeInteger(id);
  return isUsable ? (id as ServerId) : undefined;
}

/** Whatever may be a UUID, and is a whole path segment, parameter, form field or JSON string of a write. */
export function uuidsIn(write: Draft): string[] {
  const found = new Set<string>();
  replaceInRequest(write, (uuid) => void found.add(uuid));
  return [...found];
}

/**
 * Also in its tags, slot and `meta`, so that they match those of later writes and the row that `optimistic`
 * shows. Returns the same write if its request has none of the UUIDs.
 */
export function replaceIds<Write extends Draft>(
  write: Write,
  assigned: ReadonlyMap<string, Pick<AssignedId, 'id'>>,
): Write {
  const idOf: Lookup = (uuid) => assigned.get(uuid)?.id;
  if (!assigned.size || uuidsIn(write).every((uuid) => idOf(uuid) === undefined)) return write;
  const inName = (name: string): string =>
    name.replace(ANYWHERE, (uuid) => `${idOf(uuid) ?? uuid}`);
  return {
    ...write,
    ...replaceInRequest(write, idOf),
    invalidates: write.invalidates?.map(inName),
    replaces: write.replaces && inName(write.replaces),
    meta: replaceInPlace(structuredClone(write.meta), idOf),
  };
}

function replaceInRequest(
  { url, absoluteUrl, body, headers }: Draft,
  idOf: Lookup,
): Pick<Draft, 'url' | 'absoluteUrl' | 'body'> {
  const encoded = (uuid: string): string => encodeURIComponent(idOf(uuid) ?? uuid);
  const inQuery = (text: string): string => text.replace(PARAMETER, encoded);
  const inUrl = (text: string): string =>
    text.replace(
      /^([^?#]*)(.*)/s,
      (_, path: string, rest: string) => path.replace(PATH_SEGMENT, encoded) + inQuery(rest),
    );
  const inJson = (text: string): string =>
    text.replace(JSON_STRING, (whole, uuid: string, colon?: string) => {
      const id = idOf(uuid);
      return id === undefined ? whole : JSON.stringify(colon ? `${id}` : id) + (colon ?? '');
    });
  const inField = <Value>([name, value]: [string, Value]): [string, Value | string] => [
    name,
    typeof value === 'string' ? `${idOf(value) ?? value}` : value,
  ];

  // An app may have encoded its JSON or form by itself.
  const type = body?.kind === 'text' ? (headers['content-type'] ?? '') : '';
  if (body?.kind === 'json' || body?.kind === 'text') {
    if (body.kind === 'json' || /json/i.test(type)) body = { ...body, text: inJson(body.text) };
    else if (/urlencoded/i.test(type)) body = { ...body, text: inQuery(body.text) };
  } else if (body?.kind === 'params') {
    body = { ...body, fields: body.fields.map(inField), text: body.text && inQuery(body.text) };
  } else if (body?.kind === 'form') {
    body = { ...body, fields: body.fields.map(inField) };
  }
  return { url: inUrl(url), absoluteUrl: inUrl(absoluteUrl), body };
}

function replaceInPlace(value: unknown, idOf: Lookup, seen = new Set<unknown>()): unknown {
  if (typeof value === 'string') return idOf(value) ?? value;
  if (!value || typeof value !== 'object' || seen.has(value)) return value;
  seen.add(value);
  for (const [name, part] of Object.entries(value))
    Reflect.set(value, name, replaceInPlace(part, idOf, seen));
  return value;
}
