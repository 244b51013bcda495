import { listOf, type HeaderMap } from '../../request/header-map';

/** `Cache-Control` directives by lower-case name. One with no argument has the value `''`. */
export type Directives = ReadonlyMap<string, string>;

const NONE: Directives = new Map();
/** RFC 9111 §1.2.2. */
const MAX_SECONDS = 2 ** 31;
const CONFLICT = '?';

/**
 * RFC 9111 §5.2, with `Pragma` where there is no `Cache-Control`. A directive that is repeated with
 * another argument gets a malformed one.
 */
export function directivesOf(headers: HeaderMap): Directives {
  const header =
    headers['cache-control'] ?? listOf(headers['pragma']).find((item) => item === 'no-cache');
  if (!header) return NONE;
  const directives = new Map<string, string>();
  for (const [, rawName, quoted, token] of header.matchAll(
    /([^\s,;=]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^\s,;]*)))?/g,
  )) {
    const name = rawName.toLowerCase();
    const value = quoted ?? token ?? '';
    directives.set(name, (directives.get(name) ?? value) === value ? value : CONFLICT);
  }
  return directives;
}

/** Delta-seconds as ms: `undefined` when absent, and `ifMalformed` when it is no whole number. */
export function secondsToMs(text: string | undefined, ifMalformed = 0): number | undefined {
  if (text === undefined) return undefined;
  return /^\d+$/.test(text) ? Math.min(+text, MAX_SECONDS) * 1000 : ifMalformed;
}
