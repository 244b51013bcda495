import {
  HttpClient,
  HttpResponse,
  provideHttpClient,
  withFetch,
  withInterceptors,
  type HttpInterceptorFn,
} from '@angular/common/http';
import type { Injector } from '@angular/core';
import { InfiniteQueryObserver, QueryClient } from '@tanstack/angular-query-experimental';
import { firstValueFrom, of, skip } from 'rxjs';
import {
  Outbox,
  RequestQueue,
  ResponseCache,
  netList,
  provideOutbox,
  provideSimpleNet,
  type NetList,
  type NetListOptions,
} from 'simple-net';
import { startApp } from './clients';
import { nextFrame, range, sleep, timed } from './timing';

interface Row {
  id: number;
  likes: number;
}

/** An endless list. Each promise resolves when `rows` has the result. */
interface List {
  rows(): readonly Row[];
  loadMore(): Promise<unknown>;
  refresh(): Promise<unknown>;
}

type ListClient = 'simple-net' | 'TanStack Query';

async function ours(
  injector: Injector,
  url: string,
  optimistic?: NetListOptions<Row[], Row>['optimistic'],
): Promise<List & { list: NetList<Row>; settled(): Promise<void> }> {
  const list = netList<Row>(() => ({ url, params: { after: 0 }, tags: ['feed'] }), {
    id: ({ id }) => id,
    next: ({ body }) => ({ params: { after: body.at(-1)!.id } }),
    optimistic,
    injector,
  });
  const { events } = injector.get(RequestQueue);
  const settled = async (): Promise<void> => {
    while (list.isLoading() || list.isLoadingMore()) await firstValueFrom(events);
  };
  await settled();
  return {
    list,
    settled,
    rows: list.items,
    loadMore: () => (list.loadMore(), settled()),
    refresh: () => (injector.get(ResponseCache).invalidate({ tags: ['feed'] }), settled()),
  };
}

/** The observer that `injectInfiniteQuery` wraps, without the task that its signals wait for. */
async function tanstack(injector: Injector, url: string): Promise<List> {
  const http = injector.get(HttpClient);
  const client = new QueryClient();
  const observer = new InfiniteQueryObserver(client, {
    queryKey: [url],
    queryFn: ({ pageParam }) =>
      firstValueFrom(http.get<Row[]>(url, { params: { after: pageParam } })),
    initialPageParam: 0,
    getNextPageParam: (page) => page.at(-1)!.id,
    staleTime: Infinity,
  });
  await observer.refetch();
  observer.subscribe(() => undefined);
  return {
    rows: () => observer.getCurrentResult().data!.pages.flat(),
    loadMore: () => observer.fetchNextPage(),
    refresh: () => client.invalidateQueries({ queryKey: [url] }),
  };
}

const openList = (client: ListClient, injector: Injector, url: string): Promise<List> =>
  (client === 'simple-net' ? ours : tanstack)(injector, url);

/** Ms from the end of a write until all pages are current, for each kind of write. */
export async function refreshList({
  client,
  pages,
  pageSize,
}: {
  client: ListClient;
  pages: number;
  pageSize: number;
}): Promise<object> {
  const list = await openList(client, await startApp(), '/feed');
  for (let page = 1; page < pages; page++) await list.loadMore();
  const times: Record<string, number> = {};
  for (const kind of ['like', 'insert']) {
    await sleep(500);
    const top: Row = await (await fetch(`/feed/write?kind=${kind}`, { method: 'POST' })).json();
    times[kind] = await timed(list.refresh);
    const rows = list.rows();
    // After an insertion, TanStack Query drops the last row and simple-net keeps it.
    const isWhole =
      rows.length >= pages * pageSize && rows.every(({ id }, at) => id === top.id + at);
    if (!isWhole || rows[0].likes !== top.likes) throw new Error(`${client} shows a wrong list`);
  }
  return times;
}

/** Likes one row and then 30 through the outbox, with `pages` loaded: none for the writes alone. */
export async function likeInList({
  pages,
  refetch,
}: {
  pages: number;
  refetch: boolean;
}): Promise<object> {
  const injector = await startApp([provideSimpleNet({ scope: () => 'user' }), provideOutbox()]);
  const [outbox, queue] = [injector.get(Outbox), injector.get(RequestQueue)];
  const feed = pages
    ? await ours(injector, '/likes', (rows, { body }) =>
        rows.map((row) => (row.id === (body as Row).id ? { ...row, ...(body as Row) } : row)),
      )
    : undefined;
  for (let page = 1; page < pages; page++) await feed!.loadMore();

  const like = async (ids: number[]): Promise<void> => {
    const sent = firstValueFrom(outbox.sent.pipe(skip(ids.length - 1)));
    const write = { method: 'PUT', invalidates: ['feed'], refetch };
    for (const id of ids)
      void outbox.add({ ...write, url: `/likes/write?id=${id}`, body: { id, likes: 1 } });
    await sent;
    await feed?.settled();
    const liked = feed?.rows().filter(({ id, likes }) => ids.includes(id) && likes === 1) ?? ids;
    if (liked.length !== ids.length || feed?.list.stale()) throw new Error('it is not current');
  };
  const takeCounts = async (): Promise<object> => {
    await sleep(500);
    if (queue.stats().running) throw new Error('it is still loading');
    return (await fetch('/likes/counts')).json();
  };
  await takeCounts();
  await like([1000]);
  const counts = await takeCounts();
  return { ...counts, ms: await timed(() => like(range(30, (at) => 1001 + 19 * at))) };
}

/** Answers at once with the 20 rows after `after`. */
const answerAtOnce: HttpInterceptorFn = ({ params }) => {
  const body = range(20, (at) => {
    const id = +params.get('after')! + at + 1;
    return { id, likes: id % 7, title: `The title of item number ${id}`, tags: ['one', 'two'] };
  });
  return of(new HttpResponse({ body }));
};

/** Ms from `announce` until `items()` has the row, for the first and the last that cost no read. */
export async function announceInList({ count }: { count: number }): Promise<object> {
  const injector = await startApp([
    provideHttpClient(withFetch(), withInterceptors([answerAtOnce])),
  ]);
  const chat = await ours(injector, '/messages', (rows, { body }) =>
    rows.some(({ id }) => id === (body as Row).id) ? rows : [body as Row, ...rows],
  );
  while (chat.rows().length < count) await chat.loadMore();
  const write = { method: 'POST', url: '/messages', invalidates: ['feed'] };
  const times: number[] = [];
  for (let id = -1; id >= -200; id--) {
    await nextFrame();
    const start = performance.now();
    injector.get(ResponseCache).announce({ ...write, body: { id, likes: 0 } });
    const [top] = chat.rows();
    times.push(performance.now() - start);
    if (top.id !== id || chat.list.isLoading()) throw new Error('the message is not shown');
  }
  const mean = (some: number[]): number => some.reduce((sum, ms) => sum + ms) / some.length;
  return { first: mean(times.slice(0, 20)), last: mean(times.slice(-20)) };
}

/** Ms of script to add a page and get all rows, at each length. An interceptor answers at once. */
export async function growList({
  client,
  counts,
}: {
  client: ListClient;
  counts: number[];
}): Promise<object> {
  const [lists, timedPages, pageSize] = [10, 10, 20];
  const injector = await startApp([
    provideHttpClient(withFetch(), withInterceptors([answerAtOnce])),
    provideSimpleNet({ cache: { diskBytes: 0 } }),
  ]);

  const means = Object.fromEntries(counts.map((count) => [count, 0]));
  // The first list warms up.
  for (let round = 0; round <= lists; round++) {
    const list = await openList(client, injector, `/rows/${round}`);
    for (const count of counts) {
      while (list.rows().length < count) await list.loadMore();
      await sleep(20);
      const ms = await timed(async () => {
        for (let page = 0; page < timedPages; page++) await list.loadMore().then(list.rows);
      });
      if (list.rows().length !== count + timedPages * pageSize) throw new Error('rows are missing');
      if (round) means[count] += ms / timedPages / lists;
    }
  }
  return means;
}
