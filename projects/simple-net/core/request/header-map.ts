import { HttpHeaders } from '@angular/common/http';

/** Headers as plain data: lower-case names in sorted order, and repeated values joined. */
export type HeaderMap = Readonly<Record<string, string | undefined>>;

export function toHeaderMap(headers: HttpHeaders | undefined): HeaderMap {
  const map: Record<string, string> = {};
  // Asked for as written: in any other case, a header from a server render earns a warning.
  const names = headers?.keys().sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
  for (const name of names ?? []) {
    const key = name.toLowerCase();
    // Cookies may hold commas, so `toHttpHeaders` could not split them at those.
    map[key] = headers!.getAll(name)!.join(key === 'set-cookie' ? '\n' : ', ');
  }
  return map;
}

export function toHttpHeaders(map: HeaderMap): HttpHeaders {
  const headers = new HttpHeaders(map as Record<string, string>);
  const cookies = map['set-cookie'];
  return cookies ? headers.set('set-cookie', cookies.split('\n')) : headers;
}

export function filterHeaders(headers: HeaderMap, keep: (name: string) => boolean): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => keep(name)));
}

/** The lower-case members of a header such as `Vary` or `Connection`. */
export function listOf(value: string | undefined): string[] {
  return value?.toLowerCase().match(/[^\s,]+/g) ?? [];
}
