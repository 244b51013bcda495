import type { NetError, NetRequest, PreparedRequest } from 'simple-net/core';
import { Fetcher, type FetcherOwner, type ParsedResponse } from 'simple-net/readers';
import type { LeftPage } from './left-lists';
import type { KnownPage } from './list-decision';
import { countsAfter, readNext, readRows, type Page, type PageRows, type Paging } from './page';
import { requestFor, type PageLink } from './page-link';

/** The fetcher for one page of a list. It reads each response once, so a page keeps its identity. */
export class PageFetcher<Item> extends Fetcher implements KnownPage<Item> {
  readonly link: PageLink;
  readonly #paging: Paging<unknown, Item>;
  /** Stands in for the call's request until a restored page has had a call. */
  #restored: PreparedRequest | undefined;
  #rows: PageRows<Item> | undefined;
  #page: Page<Item> | undefined;

  constructor(
    owner: FetcherOwner,
    first: NetRequest,
    link: PageLink,
    paging: Paging<unknown, Item>,
  ) {
    super(owner, requestFor(link, first));
    this.link = link;
    this.#paging = paging;
  }

  get ids(): readonly unknown[] {
    try {
      return this.latest ? this.#rowsOf(this.latest).ids : [];
    } catch {
      return [];
    }
  }

  override restore(page: LeftPage): void {
    this.#restored = page.request;
    super.restore(page);
  }

  pageAfter(previous: Page<Item> | undefined, overlap: number): Page<Item> | NetError | undefined {
    const [{ latest, link }, known] = [this, this.#page];
    if (!latest) return undefined;
    try {
      const rows = this.#rowsOf(latest);
      const loaded = countsAfter(previous, rows.ids.length - overlap);
      const isSame =
        known?.parsed === latest &&
        known.overlap === overlap &&
        known.loaded.pages === loaded.pages &&
        known.loaded.items === loaded.items;
      if (isSame) return known;
      return (this.#page = {
        ...rows,
        link,
        overlap,
        loaded,
        ...readNext(this.#paging, rows, loaded),
      });
    } catch (error) {
      return error as NetError;
    }
  }

  #rowsOf(parsed: ParsedResponse): PageRows<Item> {
    if (this.#rows?.parsed !== parsed)
      this.#rows = readRows(this.#paging, this.call?.request ?? this.#restored!, parsed);
    return this.#rows;
  }
}
