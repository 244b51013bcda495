import { HttpRequest } from '@angular/common/http';
import type { Injector } from '@angular/core';
import {
  isPassing,
  isEqual,
  type CallHandle,
  type Entrance,
  type NetError,
  type NetRequest,
  type Receiver,
} from 'simple-net/core';
import { Load, Read, isStored, type LoadState, type Reason } from 'simple-net/readers';
import { LeftLists } from './left-lists';
import type { Page, Paging } from './page';
import { PageRead } from './page-read';
import { Rows } from './rows';
import { FIRST_STEP, requestFor, type Step } from './step';

export interface ListState<Item> extends LoadState<readonly Item[]> {
  readonly hasMore?: boolean;
  readonly isLoadingMore?: boolean;
  readonly moreError?: NetError;
}

/** How far a refresh or a next page has come. `stuck` has no error after a cancellation. */
interface Progress {
  readonly is: 'done' | 'waiting' | 'stuck';
  readonly error?: NetError;
  /** Rows have moved between pages, so where the list ends is not yet known. */
  readonly hasMoved?: boolean;
}

/**
 * The load of a `netList`. Each page has a read of its own, so they refresh side by side. What is
 * shown is replaced only when they form a whole chain again, from the first page by each one's `next`.
 */
export class ListLoad<Item> extends Load<ListState<Item>> {
  readonly #paging: Paging<unknown, Item>;
  readonly #key: string;
  readonly #leftLists: LeftLists;
  readonly #rows = new Rows<Item>();
  /** By step key: for the pages shown, those that are to replace them, and the next one. */
  readonly #pageReads = new Map<string, PageRead<Item>>();
  #reads: Read[] = [];
  /** How many pages are to be shown. */
  #wanted: number;
  /** The pages that a poll leads to hold no stability either. */
  #isPolling = false;

  constructor(injector: Injector, request: NetRequest, key: string, paging: Paging<unknown, Item>) {
    super(injector, request);
    this.#paging = paging;
    this.#key = key;
    this.#leftLists = injector.get(LeftLists);
    const left = this.#leftLists.recall(key, this.user);
    this.#wanted = left.length || 1;
    this.change(() => left.forEach((page) => this.#add(page.step).restore(page)));
    if (left.length) this.refresh('due');
  }

  protected get reads(): readonly Read[] {
    return this.#reads;
  }

  loadMore(): void {
    const { hasMore, isLoadingMore, error } = this.shown;
    if (isLoadingMore || !(hasMore || error)) return;
    this.change(() => {
      this.#wanted = this.#rows.pages.length + 1;
      if (this.reads.some((read) => read.hasGivenUp)) this.refresh('retry');
    });
  }

  override refresh(reason: Reason): void {
    this.#isPolling = reason === 'poll';
    super.refresh(reason);
  }

  override leave(): void {
    super.leave();
    this.#leftLists.keep(this.#key, this.user, this.#rows.pages);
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
    const refresh: Progress = this.#isAtRest() ? { is: 'done' } : this.#replacePages();
    const more = refresh.is === 'stuck' || refresh.hasMoved ? refresh : this.#addPages(refresh);
    const { pages, items } = this.#rows;
    if (!pages.length) {
      const status = more.is === 'waiting' ? 'loading' : more.error ? 'error' : 'idle';
      return { status, error: more.error, stale: false };
    }

    const isRefreshing = refresh.is === 'waiting';
    const wantsMore = this.#wanted > pages.length;
    return {
      status: isRefreshing ? 'reloading' : refresh.error ? 'error' : 'resolved',
      value: items,
      sources: pages,
      error: refresh.error,
      stale:
        !!refresh.error ||
        (refresh.is !== 'done' && (this.shown.stale || !!refresh.hasMoved)) ||
        pages.some(({ step }) => this.#pageReads.get(step.key)?.read.isStale),
      hasMore: !!this.#nextStep(),
      isLoadingMore: wantsMore && more.is === 'waiting',
      moreError: wantsMore ? more.error : pages.at(-1)!.refusal,
    };
  }

  /** Nothing has happened to the pages shown, so a long list need not be walked to add one. */
  #isAtRest(): boolean {
    const { reads } = this;
    return this.#rows.pages.every(
      ({ result }, at) => reads[at]?.result === result && reads[at].phase === 'done',
    );
  }

  /** Follows the chain for as many pages as are shown, and shows it once it is whole. */
  #replacePages(): Progress {
    const shown = this.#rows.pages;
    const chain: Page<Item>[] = [];
    const keys = new Set<string>();
    const isBackground = this.#isPolling;
    /** The latest round whose responses have moved the end of a page. */
    let movedIn = -1;
    let step: Step | undefined = FIRST_STEP;

    while (step && !keys.has(step.key) && chain.length < shown.length) {
      // Pages that are followed anew go one after another, so a search of the disk would delay all.
      const pageRead: PageRead<Item> =
        this.#pageReads.get(step.key) ??
        this.#branch(chain, step, { asks: 'server-at-once', isBackground });
      const { read } = pageRead;
      const page: Page<Item> | undefined =
        read.phase === 'done' ? pageRead.pageAfter(chain.at(-1)) : undefined;
      if (!page) {
        const { error, hasGivenUp } = read;
        if (!error || !isRefusal(error))
          return { is: hasGivenUp ? 'stuck' : 'waiting', error, hasMoved: movedIn >= 0 };
        // The rows of a page that the server refuses must go, and the list ends before them.
        this.#dropReadsAfter(chain, step);
        this.#wanted = chain.length + 1;
        break;
      }
      const former = shown[chain.length];
      if (page !== former && !isEqual(page.ids, former.ids) && this.#confirmIfBehind(read, chain))
        return { is: 'waiting', hasMoved: true };
      chain.push(page);
      keys.add(step.key);
      step = page.next;
      if (read.round > movedIn && !endsAlike(page, former)) {
        // A later page from before the move would leave a gap, even if nothing has invalidated it.
        movedIn = read.round;
        if (!step || !this.#pageReads.has(step.key)) this.#dropReadsAfter(chain);
        for (const [key, later] of this.#pageReads)
          if (!keys.has(key)) later.read.confirmSince(movedIn, { isBackground });
      }
    }
    this.#rows.replace(chain);
    return { is: 'done' };
  }

  /** Appends pages until there are as many as are wanted. */
  #addPages(refresh: Progress): Progress {
    const { pages } = this.#rows;
    while (pages.length < this.#wanted) {
      const step = this.#nextStep();
      if (!step) break;
      const pageRead = this.#pageReads.get(step.key) ?? this.#branch(pages, step);
      const { read } = pageRead;
      if (read.hasGivenUp) return { is: 'stuck', error: read.error };
      this.#confirmIfBehind(read, pages);
      // A stored copy shows at once. The server's answer may not fit pages that are out of date.
      const mustWait =
        !read.result || (!isStored(read.result) && (read.isBusy || refresh.is !== 'done'));
      const page = mustWait ? undefined : pageRead.pageAfter(pages.at(-1));
      if (!page) return { is: 'waiting' };
      this.#rows.append(page);

      if (read.isBusy) this.onChange();
    }
    this.#wanted = pages.length;
    if (this.#pageReads.size > pages.length) this.#dropReadsAfter(pages);
    return { is: 'done' };
  }

  /**
   * Asks again for a page that is older than one before it: rows may have moved in between, and
   * would then be missing. Returns whether it has.
   */
  #confirmIfBehind(read: Read, before: readonly Page<Item>[]): boolean {
    const { result, phase } = read;
    if (!result || phase !== 'done') return false;
    const storedAt = isStored(result) ? result.answer.responseTime : Infinity;
    const isBehind = before.some(
      (page) =>
        storedAt < page.result.answer.requestTime ||
        read.round < (this.#pageReads.get(page.step.key)?.read.round ?? 0),
    );
    return isBehind && read.confirmSince(this.round, { isBackground: this.#isPolling });
  }

  /** A `next` that leads back to a page that is shown ends the list. */
  #nextStep(): Step | undefined {
    const { pages } = this.#rows;
    const next = pages.length ? pages.at(-1)!.next : FIRST_STEP;
    return pages.some(({ step }) => step.key === next?.key) ? undefined : next;
  }

  /** Asks for a page that no read is for. The reads that followed `chain` so far are of no use. */
  #branch(chain: readonly Page<Item>[], step: Step, entrance?: Entrance): PageRead<Item> {
    if (this.#pageReads.size > chain.length) this.#dropReadsAfter(chain);
    const pageRead = this.#add(step);
    pageRead.read.start(entrance);
    return pageRead;
  }

  #add(step: Step): PageRead<Item> {
    const read = new Read(this, requestFor(step, this.request));
    const pageRead = new PageRead(this.#paging, step, read);
    this.#pageReads.set(step.key, pageRead);
    this.#reads.push(read);
    return pageRead;
  }

  #dropReadsAfter(chain: readonly Page<Item>[], spared?: Step): void {
    const kept = new Set([spared?.key, ...chain.map(({ step }) => step.key)]);
    for (const [key, { read }] of this.#pageReads) {
      if (kept.has(key)) continue;
      read.stop();
      this.#pageReads.delete(key);
    }
    this.#reads = Array.from(this.#pageReads.values(), ({ read }) => read);
  }
}

function endsAlike(page: Page<unknown>, former: Page<unknown>): boolean {
  return page.ids.at(-1) === former.ids.at(-1) && page.next?.key === former.next?.key;
}

function isRefusal(error: NetError): boolean {
  return (error.kind === 'auth' || error.kind === 'client') && !isPassing(error);
}
