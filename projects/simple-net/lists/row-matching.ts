import type { Page } from './page';

/** So many pages in a row with none of the rows that were shown: the rest of those count as gone. */
const LOOK_AHEAD_PAGES = 2;

/** What a list shows. */
export interface Shown<Item> {
  readonly pages: readonly Page<Item>[];
  /** Where each row is, by its id, counted from the first page's first. */
  readonly positions: ReadonlyMap<unknown, number>;
  /** New rows above the first page, by id. */
  readonly top: ReadonlyMap<unknown, Item>;
  /** How many of the last page's last rows wait for `loadMore()`. */
  readonly hidden: number;
  /** The server changed while the pages were read, so one may not start where the last ends. */
  readonly isTorn: boolean;
}

/** The rows that a chain has above the first page shown. Nothing until it has reached that page. */
export function newRowsOnTop<Item>(
  chain: readonly Page<Item>[],
  { pages: [first], positions }: Shown<Item>,
): Map<unknown, Item> | undefined {
  const rows = new Map<unknown, Item>();
  for (const { ids, items, overlap } of chain) {
    for (let at = overlap; at < ids.length; at++) {
      const position = positions.get(ids[at]);
      if (position === undefined) rows.set(ids[at], items[at]);
      else if (position < first.ids.length) return rows;
    }
  }
  return undefined;
}

/**
 * How many pages of a chain to show, and at least `least`. 0 if it has to go on, since rows that are
 * shown may have been pushed further down.
 */
export function lengthToShow(
  chain: readonly Page<unknown>[],
  least: number,
  { pages, positions }: Shown<unknown>,
): number {
  // A lone stored copy was only there until the server's answer came.
  if (pages.length === 1 && pages[0].isStaleCopy) return least;
  const found = new Set<number>();
  let [length, latest] = [least, -1];
  chain.forEach(({ ids, overlap }, at) => {
    for (const id of ids.slice(overlap)) {
      const position = positions.get(id);
      if (position === undefined || found.has(position)) continue;
      found.add((latest = position));
      length = Math.max(length, at + 1);
    }
  });
  do latest++;
  while (found.has(latest));
  return latest >= positions.size || chain.length >= length + LOOK_AHEAD_PAGES ? length : 0;
}

/**
 * The rows of the pages shown that a chain lacks just where one of its pages ends: they may have
 * moved across between two reads. By the index of the page that they come before.
 */
export function rowsLostBetween(
  chain: readonly Page<unknown>[],
  { pages, positions }: Shown<unknown>,
): Map<number, unknown[]> {
  const pageOf = new Map(chain.flatMap(({ ids }, at) => ids.map((id) => [id, at] as const)));
  const lost = new Map<number, unknown[]>();
  let missing: unknown[] = [];
  let before: number | undefined;
  const reach = (at: number): void => {
    if (missing.length && at !== (before ?? 0)) lost.set(at, [...(lost.get(at) ?? []), ...missing]);
    [missing, before] = [[], at];
  };
  for (const id of pages.flatMap(({ ids, overlap }) => ids.slice(overlap))) {
    if (pageOf.has(id)) reach(pageOf.get(id)!);
    else if (positions.has(id)) missing.push(id);
  }
  if (before !== undefined) reach(chain.length - (chain.at(-1)!.next ? 0 : 1));
  return lost;
}

/**
 * How many rows of a page come after the last one that is shown. A page that is there only to keep
 * rows hides them, or each new row on top would add a whole page.
 */
export function rowsBeyondShown(
  { ids, next }: Page<unknown>,
  { positions }: Shown<unknown>,
): number {
  return next
    ? Math.max(
        0,
        [...ids].reverse().findIndex((id) => positions.has(id)),
      )
    : 0;
}
