import { HttpRequest } from '@angular/common/http';
import type { Injector } from '@angular/core';
import type { CallHandle, Entrance, NetError, NetRequest, Receiver } from 'simple-net/core';
import { PendingWrites, isBeingCreated } from 'simple-net/optimistic';
import { Load, type Fetcher, type LoadState, type Reason } from 'simple-net/readers';
import { LeftLists, type LeftPage } from './left-lists';
import { decide, linkAfter, type Action, type Progress } from './list-decision';
import type { Paging } from './page';
import { PageFetcher } from './page-fetcher';
import { FIRST_LINK, isNumbered, type PageLink } from './page-link';
import { Rows } from './rows';

export interface ListState<Item> extends LoadState<readonly Item[]> {
  readonly hasMore?: boolean;
  readonly isLoadingMore?: boolean;
  readonly moreError?: NetError;
}

/** The load of a `netList`. Each page has a fetcher of its own. It does what `decide` says. */
export class ListLoad<Item> extends Load<ListState<Item>> {
  readonly #paging: Paging<unknown, Item>;
  readonly #key: string;
  readonly #leftLists: LeftLists;
  /** Only where the list has `optimistic`. */
  readonly #writes: PendingWrites | undefined;
  readonly #rows = new Rows<Item>();
  readonly #fetchers = new Map<string, PageFetcher<Item>>();
  #wanted: number;
  #left: readonly LeftPage[];
  #isResetting = false;
  /** The pages that a poll leads to hold no stability either. */
  #isPolling = false;

  constructor(
    injector: Injector,
    request: NetRequest,
    key: string,
    options: Paging<unknown, Item> & { optimistic?: unknown },
  ) {
    super(injector, request);
    this.#paging = options;
    this.#key = key;
    this.#writes = options.optimistic ? injector.get(PendingWrites) : undefined;
    this.#leftLists = injector.get(LeftLists);
    const left = this.#leftLists.recall(key, this.user);
    this.#left = left?.pages ?? [];
    this.#wanted = this.#left.length || 1;
    this.#rows.isTorn = !!left?.isTorn;
    this.change(() => this.#left.forEach((page) => this.#add(page.link).restore(page)));
    if (left) this.refresh('due');
  }

  protected get fetchers(): readonly Fetcher[] {
    return [...this.#fetchers.values()];
  }

  loadMore(): void {
    const { hasMore, isLoadingMore, error } = this.shown;
    if (isLoadingMore || !(hasMore || error)) return;
    this.change(() => {
      this.#wanted = 1;
      if (this.fetchers.some((fetcher) => fetcher.hasGivenUp)) this.refresh('retry');
    });
  }

  /**
   * Outdates the pages that lack an accepted write, if they go by number and the next would not fit.
   * Once `shown` has lost a row, that page would skip one. Once it has doubled, that page would bring
   * new rows, and put them below the old.
   */
  outdateIfShifted(shown: readonly Item[]): void {
    // The last with a `next`, since the first request may lack a page size that all later ones have.
    const page = this.#rows.pages.filter(({ next }) => next).at(-1);
    const lagging = this.fetchers.filter(({ lag }) => lag === 'optimistic');
    if (!lagging.length || !page || !isNumbered(page.next!, page.request)) return;
    const ids = new Set(shown.map((item) => this.#paging.id(item)));
    const { positions } = this.#rows;
    if (ids.size > 2 * positions.size || [...positions.keys()].some((id) => !ids.has(id)))
      this.change(() => lagging.forEach((fetcher) => fetcher.fallBehind('outdated')));
  }

  reset(): void {
    if (this.#isResetting) return;
    this.change(() => {
      this.#isResetting = !!this.#rows.pages.length;
      this.#wanted = this.#isResetting ? 0 : 1;
      this.#left = [];
      this.refresh('reload', [this.#fetchers.get(FIRST_LINK.key)!]);
    });
  }

  override refresh(reason: Reason, fetchers?: readonly Fetcher[]): void {
    this.#isPolling = reason === 'poll';
    super.refresh(reason, fetchers);
  }

  override leave(): void {
    super.leave();
    this.#leftLists.keep(this.#key, this.user, this.#rows);
  }

  override send(
    request: NetRequest,
    receiver: Receiver,
    entrance: Entrance,
  ): CallHandle | undefined {
    // A server render puts a response into the page without its headers, unless they are named.
    const transferCache = { includeHeaders: ['link', 'content-type'] };
    const template = this.#paging.next ? undefined : new HttpRequest('GET', '', { transferCache });
    return super.send(request, receiver, { ...entrance, transport: { template } });
  }

  protected evaluate(): ListState<Item> {
    const mayPrepend = !this.#mayShowNewRow();
    for (;;) {
      const decision = decide({
        shown: this.#rows,
        known: this.#fetchers,
        round: this.round,
        wanted: this.#wanted,
        left: this.#left,
        isResetting: this.#isResetting,
        mayPrepend,
      });
      if (Array.isArray(decision)) decision.forEach((action) => this.#act(action));
      // A reset that has failed must not cut the list short later, when the connection returns.
      else if (this.#isResetting && decision.refresh.is === 'stuck') this.#isResetting = false;
      else return this.#stateOf(decision.refresh, decision.more);
    }
  }

  /** Whether `optimistic` may show a row that the server has by now, under an id of the app's. */
  #mayShowNewRow(): boolean {
    const [first] = this.#rows.pages;
    if (!first || !this.#writes) return false;
    const own = this.#fetchers.get(first.link.key)!.labels;
    return this.#writes.watch().some((pending) => {
      const { acceptedAt = 0, refetch, labels } = pending;
      const isLacking = acceptedAt > first.parsed.epoch && refetch !== false;
      return (isLacking || isBeingCreated(pending)) && labels.some((label) => own.includes(label));
    });
  }

  #act(action: Action<Item>): void {
    const isBackground = this.#isPolling;
    switch (action.type) {
      case 'replace':
        this.#isResetting = false;
        this.#rows.replace(action);
        if (!action.isCut) return;
        this.#wanted = 1;
        // What the server has refused must not come back in another list either.
        return this.#leftLists.keep(this.#key, this.user, this.#rows);
      case 'prepend':
        return this.#rows.prepend(action.rows);
      case 'append':
        if (!--this.#wanted) this.#left = [];
        return this.#rows.append(action.page);
      case 'reveal':
        this.#wanted--;
        return this.#rows.reveal();
      case 'end':
        this.#wanted = 0;
        this.#left = [];
        return;
      case 'load':
        return this.#add(action.link).start();
      case 'follow':
        // These go one after another, so a search of the disk would delay all.
        return this.#add(action.link).start({ asks: 'server-at-once', isBackground });
      case 'confirm':
        return this.#fetchers.get(action.link.key)!.confirm({ isBackground });
      case 'fail':
        return this.#fetchers.get(action.link.key)!.fail(action.error);
      case 'drop':
        this.#fetchers.get(action.link.key)!.stop();
        this.#fetchers.delete(action.link.key);
    }
  }

  #stateOf(refresh: Progress, more: Progress): ListState<Item> {
    const { pages, items, sources } = this.#rows;
    const next = linkAfter(pages);
    const isMoreWaiting = more.is === 'waiting' || !!(next && this.#fetchers.get(next.key)?.isBusy);
    if (!pages.length) {
      if (isMoreWaiting) return { status: 'loading', stale: false };
      return { status: more.error ? 'error' : 'idle', error: more.error, stale: false };
    }

    const fetchers = pages.map(({ link }) => this.#fetchers.get(link.key)!);
    const isRefreshing = refresh.is === 'waiting' || fetchers.some(({ isDue }) => isDue);
    const error = isRefreshing ? undefined : refresh.error;
    const isLoadingMore = !!this.#wanted && isMoreWaiting;
    return {
      status: isRefreshing ? 'reloading' : error ? 'error' : 'resolved',
      value: items,
      sources,
      error,
      stale:
        !!refresh.error ||
        (refresh.is !== 'done' && (this.shown.stale || !!refresh.hasMoved)) ||
        fetchers.some(({ isStale }) => isStale),
      hasMore: !!next,
      isLoadingMore,
      moreError: isLoadingMore ? undefined : this.#wanted ? more.error : pages.at(-1)!.refusal,
    };
  }

  #add(link: PageLink): PageFetcher<Item> {
    const fetcher = new PageFetcher(this, this.request, link, this.#paging);
    this.#fetchers.set(link.key, fetcher);
    return fetcher;
  }
}
