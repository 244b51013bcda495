import { NetError, isEqual, isPassing } from 'simple-net/core';
import type { Phase } from 'simple-net/readers';
import type { Page } from './page';
import { FIRST_LINK, type PageLink } from './page-link';
import {
  lengthToShow,
  newRowsOnTop,
  rowsBeyondShown,
  rowsLostBetween,
  type Shown,
} from './row-matching';

/** What is known of the request for one page. */
export interface KnownPage<Item> {
  readonly link: PageLink;
  readonly phase: Phase;
  readonly error: NetError | undefined;
  /** The refresh in which it was last asked for. */
  readonly round: number;
  readonly hasAskedServer: boolean;
  readonly isStale: boolean;
  /** Of its latest response. None if that cannot be read. */
  readonly ids: readonly unknown[];
  /** Its latest response as a page, of whose rows `previous` and those before it have `overlap`. */
  pageAfter(previous: Page<Item> | undefined, overlap: number): Page<Item> | NetError | undefined;
}

export interface ListFacts<Item> {
  readonly shown: Shown<Item>;
  /** By their links' keys: the pages shown, those that are to replace them, and the next one. */
  readonly known: ReadonlyMap<string, KnownPage<Item>>;
  readonly round: number;
  /** How many pages are yet to be appended. */
  readonly wanted: number;
  /** While a list that has come back appends them: the pages that it was left with. */
  readonly left: readonly Pick<Page<Item>, 'link' | 'overlap'>[];
  /** The first page is to take the place of all. */
  readonly isResetting: boolean;
  /** Whether new rows may show before their refresh is whole. */
  readonly mayPrepend: boolean;
}

export type Action<Item> =
  | {
      readonly type: 'replace';
      readonly pages: readonly Page<Item>[];
      /** Rows that stay although no page has them, by the index of the page that they come before. */
      readonly carried?: ReadonlyMap<number, readonly unknown[]>;
      readonly isTorn?: boolean;
      readonly hidden?: number;
      /** The server has refused the next page, which `moreError` is to say. */
      readonly isCut?: boolean;
    }
  | { readonly type: 'prepend'; readonly rows: ReadonlyMap<unknown, Item> }
  | { readonly type: 'append'; readonly page: Page<Item> }
  /** Shows the last page's hidden rows, in place of another page. */
  | { readonly type: 'reveal' }
  /** No more pages can be appended. */
  | { readonly type: 'end' }
  /** `load` is the next page. `follow` is one that a refresh leads to. `confirm` asks the server again. */
  | { readonly type: 'load' | 'follow' | 'confirm' | 'drop'; readonly link: PageLink }
  | { readonly type: 'fail'; readonly link: PageLink; readonly error: NetError };

/** How far a refresh or a next page has come. `stuck` has no error after a cancellation. */
export interface Progress {
  readonly is: 'done' | 'waiting' | 'stuck';
  readonly error?: NetError;
  /** Rows have moved between pages, so where the list ends is not yet known. */
  readonly hasMoved?: boolean;
}

/** What to do before deciding again, or, with nothing left to do, how things stand. */
export type Decision<Item> = Action<Item>[] | { refresh: Progress; more: Progress };

const DONE: Progress = { is: 'done' };
const WAITING: Progress = { is: 'waiting' };

/** What a list is to show and to ask for. It changes nothing and sends nothing. */
export function decide<Item>(facts: ListFacts<Item>): Decision<Item> {
  const refresh = isAtRest(facts) ? DONE : decideRefresh(facts);
  if (Array.isArray(refresh)) return refresh;
  const isEndUnknown = refresh.is === 'stuck' || refresh.hasMoved || facts.isResetting;
  const more = isEndUnknown ? refresh : decideMore(facts, refresh);
  return Array.isArray(more) ? more : { refresh, more };
}

/** A `next` that leads back to a page that is shown ends the list. */
export function linkAfter(pages: readonly Page<unknown>[]): PageLink | undefined {
  const next = pages.length ? pages.at(-1)!.next : FIRST_LINK;
  return pages.some(({ link }) => link.key === next?.key) ? undefined : next;
}

function isAtRest<Item>({ shown: { pages }, known, isResetting }: ListFacts<Item>): boolean {
  return pages.every((page, at) => {
    const source = known.get(page.link.key)!;
    const isSettled = !isResetting && source.phase === 'done';
    return isSettled && source.pageAfter(pages[at - 1], page.overlap) === page;
  });
}

/** Follows the chain from the first page, and replaces what is shown once the chain has all its rows. */
function decideRefresh<Item>(facts: ListFacts<Item>): Action<Item>[] | Progress {
  const { shown, known, round } = facts;
  const chain: Page<Item>[] = [];
  /** The pages shown that the chain has not come to. */
  const ahead = new Map(shown.pages.map((page) => [page.link.key, page]));
  const unused = new Map(known);
  const last = shown.pages.at(-1)!;
  /** The latest round whose responses have moved the end of a page. */
  let movedIn = -1;
  /** With how many pages the chain became as long as what is shown. */
  let fullLength = 0;

  const halt = (progress: Progress): Action<Item>[] | Progress => {
    const rows = facts.mayPrepend && newRowsOnTop(chain, shown);
    return rows && !isEqual([...rows.keys()], [...shown.top.keys()])
      ? [{ type: 'prepend', rows }]
      : { ...progress, hasMoved: movedIn >= 0 };
  };

  for (let link: PageLink | undefined = FIRST_LINK; link; link = chain.at(-1)!.next) {
    const linked = known.get(link.key);
    if (linked && !unused.has(link.key)) break;
    const rejoined = !linked || hasGivenUp(linked) ? rejoin(chain, ahead, known) : undefined;
    const source = rejoined?.source ?? linked;
    if (!source) {
      const strays = [...unused.values()].filter(
        ({ link: { key } }) => !ahead.has(key) && key !== last.next?.key,
      );
      return [...actions<Item>('drop', strays), { type: 'follow', link }];
    }

    if (source.error && isRefusal(source.error)) {
      // Its cursor may only have expired, and the pages before it would then bring a new one.
      const before = chain.map((page) => known.get(page.link.key)!);
      const renewals = confirmSince(source.round, before);
      return renewals.length ? renewals : [{ type: 'replace', pages: chain, isCut: true }];
    }
    if (hasGivenUp(source)) return halt({ is: 'stuck', error: source.error });
    const page = source.phase === 'done' && source.pageAfter(chain.at(-1), rejoined?.overlap ?? 0);
    if (!page) return halt(WAITING);
    if (page instanceof NetError) return reject(source, page);
    if (facts.isResetting) {
      const hasCome = !page.isStaleCopy && page !== shown.pages[0];
      return hasCome ? [{ type: 'replace', pages: [page] }] : { is: 'stuck' };
    }

    const former = ahead.get(page.link.key);
    if (page.storedAt && !isEqual(page.ids, former?.ids) && isOlder(page, chain))
      if (needsConfirming(round, source)) return confirmSince(round, [source]);
    chain.push(page);
    ahead.delete(page.link.key);
    unused.delete(page.link.key);
    if (source.round > movedIn && (shown.isTorn || !endsAlike(page, former))) {
      // A later page from before the move would leave a gap, even if nothing has invalidated it.
      movedIn = source.round;
      const checks = page.next ? confirmSince(movedIn, [...unused.values()]) : [];
      if (checks.length) return checks;
    }

    const isLonger = chain.length >= shown.pages.length || page.loaded.items > last.loaded.items;
    if (isLonger || former === last) fullLength ||= chain.length;
    const length = fullLength && lengthToShow(chain, fullLength, shown);
    if (length) return replaceWith(chain.slice(0, length), facts, length > fullLength);
  }
  return replaceWith(chain, facts);
}

/** The furthest of the pages shown that has the chain's last row and more, or is expected to. */
function rejoin<Item>(
  chain: readonly Page<Item>[],
  ahead: ReadonlyMap<string, Page<Item>>,
  known: ListFacts<Item>['known'],
): { source: KnownPage<Item>; overlap: number } | undefined {
  const lastId = chain.at(-1)?.ids.at(-1);
  for (const former of [...ahead.values()].reverse()) {
    const source = known.get(former.link.key)!;
    const { ids } = source.phase === 'done' ? source : former;
    const overlap = ids.indexOf(lastId) + 1;
    if (overlap && overlap < ids.length && !hasGivenUp(source)) return { source, overlap };
  }
  return undefined;
}

function replaceWith<Item>(
  pages: Page<Item>[],
  { shown, known }: ListFacts<Item>,
  isExtended = false,
): Action<Item>[] {
  // Where the server changed while they were read, they may each be of another moment.
  const isTorn =
    pages.some(({ link }) => known.get(link.key)!.isStale) &&
    (shown.isTorn || pages.some(({ ids }, at) => !isEqual(ids, shown.pages[at]?.ids)));
  const carried = isTorn ? rowsLostBetween(pages, shown) : undefined;
  const hides = (isExtended || shown.hidden) && !carried?.has(pages.length);
  const hidden = hides ? rowsBeyondShown(pages.at(-1)!, shown) : 0;
  return [{ type: 'replace', pages, carried, isTorn, hidden }];
}

function decideMore<Item>(facts: ListFacts<Item>, refresh: Progress): Action<Item>[] | Progress {
  const { shown, known, wanted, left, round } = facts;
  const { pages } = shown;
  if (wanted && shown.hidden) return [{ type: 'reveal' }];
  const link = wanted ? linkAfter(pages) : undefined;
  if (wanted && !link) return [{ type: 'end' }];
  const linked = link && known.get(link.key);
  if (refresh === DONE && !left.length && known.size > pages.length + (linked ? 1 : 0)) {
    const inUse = new Set([linked, ...pages.map((page) => known.get(page.link.key))]);
    return actions(
      'drop',
      [...known.values()].filter((each) => !inUse.has(each)),
    );
  }
  if (!link) return DONE;

  const rejoined = !linked && left[pages.length]?.overlap ? left[pages.length] : undefined;
  const source = rejoined ? known.get(rejoined.link.key) : linked;
  if (!source) return [{ type: 'load', link }];
  if (hasGivenUp(source)) return { is: 'stuck', error: source.error };
  const page = source.pageAfter(pages.at(-1), rejoined?.overlap ?? 0);
  const isDone = source.phase === 'done';
  if (page instanceof NetError) return isDone ? reject(source, page) : WAITING;
  // A stored copy shows at once. The server's answer may not fit pages that are out of date.
  if (!page || (!page.storedAt && !(isDone && refresh === DONE))) return WAITING;
  const checks = isDone && isOlder(page, pages) ? confirmSince(round, [source]) : [];
  return [{ type: 'append', page }, ...checks];
}

/** A stored body may only be too old for the app, as after a release that changed its schema. */
function reject<Item>({ link, hasAskedServer }: KnownPage<Item>, error: NetError): Action<Item>[] {
  return [hasAskedServer ? { type: 'fail', link, error } : { type: 'confirm', link }];
}

/** Asks the server for those that it has not been asked for in `round` or since. */
function confirmSince<Item>(round: number, sources: KnownPage<Item>[]): Action<Item>[] {
  return actions(
    'confirm',
    sources.filter((source) => needsConfirming(round, source)),
  );
}

function needsConfirming(round: number, source: KnownPage<unknown>): boolean {
  return source.round < round || (source.phase === 'done' && !source.hasAskedServer);
}

function actions<Item>(type: 'confirm' | 'drop', sources: KnownPage<Item>[]): Action<Item>[] {
  return sources.map(({ link }) => ({ type, link }));
}

/** Rows may have moved since a stored page was read, and would then be missing before it. */
function isOlder(
  { storedAt = Infinity }: Page<unknown>,
  before: readonly Page<unknown>[],
): boolean {
  return before.some(({ requestTime }) => storedAt < requestTime);
}

function endsAlike(page: Page<unknown>, former: Page<unknown> | undefined): boolean {
  return !!former && page.ids.at(-1) === former.ids.at(-1) && page.next?.key === former.next?.key;
}

function hasGivenUp({ phase }: KnownPage<unknown>): boolean {
  return phase === 'failed' || phase === 'cancelled';
}

function isRefusal(error: NetError): boolean {
  return (error.kind === 'auth' || error.kind === 'client') && !isPassing(error);
}
