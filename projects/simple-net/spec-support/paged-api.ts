import type { NetListOptions } from '../src/public-api';
import { serve, type Reply, type RouteOptions, type SeenRequest } from './server';

export interface Row {
  id: number;
  text: string;
}

export interface RowPage {
  rows: Row[];
  hasMore: boolean;
}

export const PAGE_SIZE = 3;

export const rowsFrom = (first: number, count: number): Row[] =>
  Array.from({ length: count }, (_, at) => ({ id: first + at, text: 'a' }));

/** One page of `rows`, which are in the order of their ids, by `after`, `offset` or `page`. */
export function pageOf(rows: Row[], query: URLSearchParams): RowPage {
  const start = query.has('after')
    ? rows.filter(({ id }) => id <= +query.get('after')!).length
    : +(query.get('offset') ?? PAGE_SIZE * (+(query.get('page') ?? 1) - 1));
  return { rows: rows.slice(start, start + PAGE_SIZE), hasMore: start + PAGE_SIZE < rows.length };
}

export const linkAfter = ({ rows, hasMore }: RowPage): Record<string, string> =>
  hasMore ? { link: `<?after=${rows.at(-1)!.id}>; rel="next"` } : {};

const common = { items: (body: RowPage) => body.rows, id: (row: Row) => row.id };

export const PAGINGS = {
  link: common,
  cursor: {
    ...common,
    next: ({ body }) => (body.hasMore ? { params: { after: body.rows.at(-1)!.id } } : null),
  },
  offset: {
    ...common,
    next: ({ body }, { items }) => (body.hasMore ? { params: { offset: items } } : null),
  },
  number: {
    ...common,
    next: ({ body }, { pages }) => (body.hasMore ? { params: { page: pages + 1 } } : null),
  },
} satisfies Record<string, NetListOptions<RowPage, Row>>;

/** Serves rows with the ids 1 to `count`. `intercept` may delay a reply or give another. */
export function servePages(count: number, options?: RouteOptions) {
  const api = {
    rows: rowsFrom(1, count),
    headers: { 'cache-control': 'max-age=600' } as Record<string, string>,
    intercept: undefined as
      ((request: SeenRequest) => Reply | void | Promise<Reply | void>) | undefined,
    /** The paths that have been asked for since the last call. */
    takePaths: () => route.requests.splice(0).map(({ path }) => path),
  };
  const route = serve(async (request) => {
    const other = await api.intercept?.(request);
    const query = request.text ? JSON.parse(request.text) : (request.path.split('?')[1] ?? '');
    const page = pageOf(api.rows, new URLSearchParams(query));
    return other ?? { json: page, headers: { ...api.headers, ...linkAfter(page) } };
  }, options);
  return Object.assign(api, route);
}
