import { isEqual } from 'simple-net/core';
import type { Page } from './page';

/** The pages that a list shows, and their items: each `id` once, where it first appears. */
export class Rows<Item> {
  #pages: Page<Item>[] = [];
  #byId = new Map<unknown, Item>();
  #items: readonly Item[] = [];
  #hasChanged = false;
  /** The items in order. `items` is a copy, so that an array that the app has seen never changes. */
  #ordered: Item[] = [];

  get pages(): readonly Page<Item>[] {
    return this.#pages;
  }

  /** The same array for as long as its items are the same. */
  get items(): readonly Item[] {
    if (this.#hasChanged) this.#items = this.#ordered.slice();
    this.#hasChanged = false;
    return this.#items;
  }

  append(page: Page<Item>): void {
    const count = this.#ordered.length;
    this.#add(page);
    this.#hasChanged ||= this.#ordered.length > count;
  }

  /** An item that has not changed keeps its identity, wherever it has moved. */
  replace(pages: readonly Page<Item>[]): void {
    if (pages.length === this.#pages.length && pages.every((page, at) => page === this.#pages[at]))
      return;
    const [former, shown] = [this.#byId, this.#items];
    this.#pages = [];
    this.#byId = new Map();
    this.#ordered = [];
    for (const page of pages) this.#add(page, former);
    this.#hasChanged =
      shown.length !== this.#ordered.length || shown.some((item, at) => item !== this.#ordered[at]);
  }

  #add(page: Page<Item>, former?: ReadonlyMap<unknown, Item>): void {
    this.#pages.push(page);
    page.ids.forEach((id, at) => {
      if (this.#byId.has(id)) return;
      const known = former?.get(id);
      const item = known && isEqual(known, page.items[at]) ? known : page.items[at];
      this.#byId.set(id, item);
      this.#ordered.push(item);
    });
  }
}
