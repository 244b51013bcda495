import { isEqual } from 'simple-net/core';
import type { Action } from './list-decision';
import type { Page } from './page';
import type { Shown } from './row-matching';

/** The pages that a list shows, and their items: each `id` once, where it first appears. */
export class Rows<Item> implements Shown<Item> {
  pages: Page<Item>[] = [];
  positions = new Map<unknown, number>();
  top: ReadonlyMap<unknown, Item> = new Map();
  isTorn = false;
  hidden = 0;
  /** The former pages, while some of their rows are carried over. */
  #lenders: readonly Page<Item>[] = [];
  /** The items below `top`. `items` is a copy, so that an array that the app has seen never changes. */
  #ordered: Item[] = [];
  #items: readonly Item[] = [];
  #mayHaveChanged = false;

  /** The same array for as long as its items are the same. */
  get items(): readonly Item[] {
    if (this.#mayHaveChanged) {
      const [shown, items] = [this.#items, [...this.top.values()].concat(this.#ordered)];
      if (shown.length !== items.length || shown.some((item, at) => item !== items[at]))
        this.#items = items;
    }
    this.#mayHaveChanged = false;
    return this.#items;
  }

  /** The responses that the rows come from, the first page's first. */
  get sources(): readonly Page<Item>[] {
    return this.pages.concat(this.#lenders);
  }

  prepend(rows: ReadonlyMap<unknown, Item>): void {
    this.top = new Map([...rows].map(([id, item]) => [id, unlessEqual(item, this.top.get(id))]));
    this.#mayHaveChanged = true;
  }

  append(page: Page<Item>, formerOf?: (id: unknown) => Item | undefined, hidden = 0): void {
    const { ids, items, overlap } = page;
    this.pages.push(page);
    this.hidden = hidden;
    for (let at = overlap; at < ids.length - hidden; at++)
      this.#add(ids[at], unlessEqual(items[at], formerOf?.(ids[at])));
  }

  reveal(): void {
    this.append(this.pages.pop()!);
  }

  /** An item that has not changed keeps its identity, wherever it has moved. */
  replace({ pages, carried, isTorn = false, hidden }: Action<Item> & { type: 'replace' }): void {
    const [{ top, positions }, ordered] = [this, this.#ordered];
    const formerOf = (id: unknown): Item => top.get(id) ?? ordered[positions.get(id)!];
    this.#lenders = carried?.size ? this.pages : [];
    this.isTorn = isTorn;
    this.hidden = 0;
    this.pages = [];
    this.positions = new Map();
    this.top = new Map();
    this.#ordered = [];
    this.#mayHaveChanged = true;
    for (let at = 0; at <= pages.length; at++) {
      for (const id of carried?.get(at) ?? []) this.#add(id, formerOf(id));
      if (pages[at]) this.append(pages[at], formerOf, at === pages.length - 1 ? hidden : 0);
    }
  }

  #add(id: unknown, item: Item): void {
    if (this.positions.has(id) || this.top.has(id)) return;
    this.positions.set(id, this.#ordered.push(item) - 1);
    this.#mayHaveChanged = true;
  }
}

function unlessEqual<Item>(item: Item, former: Item | undefined): Item {
  return former && isEqual(former, item) ? former : item;
}
