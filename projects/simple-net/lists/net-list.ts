import { computed, effect, untracked, type Signal } from '@angular/core';
import { FUNCTION, NetError, type NetRequest } from 'simple-net/core';
import type { PendingWrite } from 'simple-net/optimistic';
import {
  withPendingWrites,
  checkCall,
  followRequest,
  type LiveOptions,
  type LiveSignals,
} from 'simple-net/readers';
import { ListLoad } from './list-load';
import type { Paging } from './page';

/**
 * A list that loads page by page, as signals. `status` and `error` are those of the pages shown.
 * With the type of a `Page`'s body, it has `firstPage` and `reset()` too.
 */
export type NetList<Item, Page = never> = LiveSignals & {
  /** The items of all pages, each `id` once. One that has not changed keeps its identity. */
  readonly items: Signal<readonly Item[]>;
  /** Whether the last page names a next one. False until the first has loaded. */
  readonly hasMore: Signal<boolean>;
  readonly isLoadingMore: Signal<boolean>;
  /** Why the next page did not load. */
  readonly moreError: Signal<NetError | undefined>;
  /** Loads the next page, or tries again what failed. It does nothing while one is under way. */
  loadMore(): void;
} & ([Page] extends [never]
    ? unknown
    : {
        /** The first page's body, as for a total. `optimistic` does not change it. */
        readonly firstPage: Signal<Page | undefined>;
        /** Asks the server for the first page, and shows only that once it has come. */
        reset(): void;
      });

export interface NetListOptions<Page, Item> extends Paging<Page, Item>, LiveOptions {
  /**
   * Shows a pending write that would invalidate one of the pages. It returns a new array, and must give
   * the same result if `items` already hold the write's effect. Of two with one `id`, the first stays.
   */
  optimistic?: (items: readonly Item[], write: PendingWrite) => readonly Item[];
}

const NO_ITEMS: readonly never[] = [];

/**
 * Loads the page that `first` returns, and those after it on `loadMore()`. Like a `netResource`, it
 * follows its request, invalidations and the user. `undefined` means nothing to load.
 */
export function netList<Page, Item>(
  first: () => string | NetRequest<Page> | undefined,
  options: NetListOptions<Page, Item> & { items: (body: Page) => readonly Item[] },
): NetList<Item, Page>;
export function netList<Item>(
  first: () => string | NetRequest<readonly Item[]> | undefined,
  options: NetListOptions<readonly Item[], Item>,
): NetList<Item, readonly Item[]>;
export function netList<Page extends readonly Item[], Item>(
  first: () => string | NetRequest<Page> | undefined,
  options: NetListOptions<Page, Item>,
): NetList<Item, Page>;
export function netList<Item>(
  first: () => string | NetRequest | undefined,
  options: NetListOptions<never, Item>,
): NetList<Item, unknown> {
  if (!options?.id)
    throw new NetError('invalid', 'id must be a function', { method: 'netList', url: 'options' });
  const injector = checkCall('netList', options, {
    id: FUNCTION,
    items: FUNCTION,
    next: FUNCTION,
    optimistic: FUNCTION,
  });

  const following = followRequest<readonly Item[], ListLoad<Item>>(
    'netList',
    injector,
    first,
    options,
    (request, key) =>
      new ListLoad(injector, request, key, options as NetListOptions<unknown, Item>),
  );
  const { signals, state, load, currentLoad, catchUp } = following;
  const { id, optimistic } = options;
  const shown = withPendingWrites(injector, state, optimistic, (items) =>
    withoutRepeats(items, id),
  );
  const items = computed(() => shown() ?? NO_ITEMS);
  const checkShift = (): void => {
    if (optimistic && items() !== state().value) load()?.outdateIfShifted(items());
  };
  if (optimistic) effect(checkShift, { injector });
  return {
    ...signals,
    items,
    firstPage: computed(() => state().sources?.[0].parsed.response.body ?? undefined),
    hasMore: computed(() => !!load()?.state().hasMore),
    isLoadingMore: computed(() => !!load()?.state().isLoadingMore),
    moreError: computed(() => load()?.state().moreError),
    loadMore: () => (untracked(checkShift), catchUp(), currentLoad()?.loadMore()),
    reset: () => currentLoad()?.reset(),
  };
}

function withoutRepeats<Item>(items: readonly Item[], idOf: (item: Item) => unknown): Item[] {
  const seen = new Set<unknown>();
  return items.filter((item) => seen.size < seen.add(idOf(item)).size);
}
