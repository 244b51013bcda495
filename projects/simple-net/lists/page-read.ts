import type { NetError, PreparedRequest } from 'simple-net/core';
import { isStored, type Read } from 'simple-net/readers';
import type { LeftPage } from './left-lists';
import { readPage, type Page, type Paging } from './page';
import type { Step } from './step';

/** The read for one step of a list, and the page that its latest result makes. */
export class PageRead<Item> {
  readonly read: Read;
  readonly #paging: Paging<unknown, Item>;
  readonly #step: Step;
  /** Stands in for the call's request until a restored page has had a call. */
  #restored: PreparedRequest | undefined;
  #page: Page<Item> | undefined;

  constructor(paging: Paging<unknown, Item>, step: Step, read: Read) {
    this.#paging = paging;
    this.#step = step;
    this.read = read;
  }

  restore(page: LeftPage): void {
    this.#restored = page.request;
    this.read.restore(page);
  }

  /** The page in its place after `previous`. With none, the read has failed or is still at work. */
  pageAfter(previous: Page<Item> | undefined): Page<Item> | undefined {
    const { result, call } = this.read;
    if (!result) return undefined;
    const known = this.#page;
    if (known?.result === result && follows(known, previous)) return known;
    try {
      const request = call?.request ?? this.#restored!;
      return (this.#page = readPage(this.#paging, this.#step, request, result, previous));
    } catch (error) {
      // A stored body may only be too old for the app, as after a release that changed its schema.
      if (isStored(result)) this.read.confirmSince(0);
      if (!this.read.isBusy) this.read.fail(error as NetError);
      return undefined;
    }
  }
}

/** Whether the counts that the page's `next` was given still hold. */
function follows({ loaded, items }: Page<unknown>, previous: Page<unknown> | undefined): boolean {
  const before = previous?.loaded ?? { pages: 0, items: 0 };
  return loaded.pages === before.pages + 1 && loaded.items === before.items + items.length;
}
