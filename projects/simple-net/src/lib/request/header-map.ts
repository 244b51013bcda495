import type { HttpHeaders } from '@angular/common/http';

/** Headers as plain data: lower-case names in sorted order, and repeated values joined. */
export type HeaderMap = Readonly<Record<string, string | undefined>>;

export function toHeaderMap(headers: HttpHeaders | undefined): HeaderMap {
  const map: Record<string, string> = {};
  const names = headers?.keys().map((name) => name.toLowerCase());
  for (const name of names?.sort() ?? []) map[name] = headers!.getAll(name)!.join(', ');
  return map;
}

export function filterHeaders(headers: HeaderMap, keep: (name: string) => boolean): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => keep(name)));
}

/** The lower-case members of a header such as `Vary` or `Connection`. */
export function listOf(value: string | undefined): string[] {
  return value?.toLowerCase().match(/[^\s,]+/g) ?? [];
}
