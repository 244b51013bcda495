// Never run: `npm run typecheck` fails if a result's type is not the one stated.
import type { Resource, Signal, WritableResource } from '@angular/core';
import type { Observable } from 'rxjs';
import {
  netList,
  netResource,
  withSimpleNet,
  type NetError,
  type NetList,
  type NetResponse,
  type NetRequest,
  type NetResource,
  type RequestOptions,
  type RequestQueue,
} from './public-api';

interface Post {
  id: number;
}

/** Unlike assignability, this tells `any`, `unknown` and `never` from every other type. */
type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Equal<Actual, Expected> extends true ? [] : [never]): void;
};
declare const queue: RequestQueue;
declare function toPost(body: unknown): Post;

// @ts-expect-error The check itself can fail.
typeOf(queue.get('/')).is<Observable<Post>>();

typeOf(queue.get('/')).is<Observable<unknown>>();
typeOf(queue.get<Post[]>('/', { priority: 'high' })).is<Observable<Post[]>>();
typeOf(queue.get<Post | null>('/')).is<Observable<Post | null>>();
typeOf(queue.get('/', { responseType: 'text' })).is<Observable<string>>();
typeOf(queue.get('/', { responseType: 'blob' })).is<Observable<Blob>>();
typeOf(queue.get('/', { responseType: 'arraybuffer' })).is<Observable<ArrayBuffer>>();
typeOf(queue.get('/', { parse: toPost })).is<Observable<Post>>();
typeOf(queue.get('/', { parse: async (body) => toPost(body) })).is<Observable<Post>>();
typeOf(queue.get('/', { responseType: 'text', parse: (text) => text.length })).is<
  Observable<number>
>();
typeOf(queue.head('/')).is<Observable<null>>();
typeOf(queue.head('/', { parse: (_, { status }) => status })).is<Observable<number>>();
typeOf(queue.post<Post>('/', {})).is<Observable<Post>>();
typeOf(queue.put('/', {}, { responseType: 'text' })).is<Observable<string>>();
typeOf(queue.patch('/', {}, { parse: toPost })).is<Observable<Post>>();
typeOf(queue.delete<void>('/')).is<Observable<void>>();
typeOf(queue.add<Post>({ url: '/' })).is<Observable<NetResponse<Post>>>();
typeOf(queue.add({ url: '/', responseType: 'blob' })).is<Observable<NetResponse<Blob>>>();

export const fromReturnType = (): Observable<Post> => queue.get('/');

export const textFromReturnType = (): Observable<string> =>
  queue.get('/', { responseType: 'text' });
export const parsedFromReturnType = (): Observable<Post> =>
  queue.get('/', { responseType: 'text', parse: (text) => toPost(text.trim()) });
// @ts-expect-error The type that is wanted does not make text a post.
export const textAsPost: Observable<Post> = queue.get('/', { responseType: 'text' });
// @ts-expect-error Nor a blob.
export const blobAsPost: Observable<NetResponse<Post>> = queue.add({
  url: '/',
  responseType: 'blob',
});
// @ts-expect-error Nor in a resource.
export const textResource: NetResource<Post | undefined> = netResource(() => ({
  url: '/',
  responseType: 'text',
}));
// @ts-expect-error Nor does naming both.
queue.get<Post, 'text'>('/', { responseType: 'text' });
typeOf(queue.get<Post, 'text'>('/', { responseType: 'text', parse: toPost })).is<
  Observable<Post>
>();

const patient = { timeout: 5000 } satisfies RequestOptions;
typeOf(queue.get<Post>('/', patient)).is<Observable<Post>>();

// @ts-expect-error Text is no post.
queue.get<Post>('/', { responseType: 'text' });
// @ts-expect-error `parse` must give the named type.
queue.get<Post>('/', { parse: () => 1 });
// @ts-expect-error HttpClient's callers keep HttpClient's bodies.
withSimpleNet({ parse: toPost });

typeOf(netResource<Post>(() => '/').value()).is<Post | undefined>();
typeOf(netResource<Post[]>(() => '/', { defaultValue: [] }).value()).is<Post[]>();
typeOf(netResource(() => ({ url: '/', parse: toPost })).value()).is<Post | undefined>();
typeOf(netResource(() => ({ url: '/', responseType: 'text' })).value()).is<string | undefined>();
typeOf(
  netResource(() => ({ url: '/', responseType: 'text' }), { defaultValue: '' }).value(),
).is<string>();
typeOf(
  netResource(() => ({ url: '/', responseType: 'text', parse: (text) => text.length })).value(),
).is<number | undefined>();
// @ts-expect-error The default must be of the result's type.
netResource<Post>(() => '/', { defaultValue: 1 });

// `hasValue` narrows the value, and leaves the resource usable in the other branch.
const post = netResource<Post>(() => '/');
if (post.hasValue()) typeOf(post.value()).is<Post>();
else typeOf(post.error()).is<NetError | undefined>();
const posts = netResource<Post[]>(() => '/', { defaultValue: [] });
if (!posts.hasValue()) typeOf(posts.error()).is<NetError | undefined>();
const untyped = netResource(() => '/');
if (!untyped.hasValue()) typeOf(untyped.error()).is<NetError | undefined>();

// A service may pass its own type parameter on.
export const getAny = <T>(url: string): Observable<T> => queue.get<T>(url);
export const getInferred = <T>(url: string): Observable<T> => queue.get(url);
export const postAny = <T>(body: T): Observable<T> => queue.post<T>('/', body, { tags: ['a'] });
export const addAny = <T>(request: NetRequest<T>): Observable<NetResponse<T>> => queue.add(request);
export const resourceOf = <T>(url: string): NetResource<T | undefined> => netResource<T>(() => url);
export const resourceWith = <T>(url: string, defaultValue: T): NetResource<T> =>
  netResource<T>(() => url, { defaultValue });

netResource(() => '/', { keepPrevious: true, refreshOn: ['visible'], refreshEvery: 5000 });
// @ts-expect-error There is no such event.
netResource(() => '/', { refreshOn: ['focus'] });

interface PostPage {
  posts: Post[];
  cursor: string | null;
}
declare function toPostPage(body: unknown): PostPage;
declare const postsRequest: NetRequest<Post[]>;

// A list's types come from whichever of the request, `items` and `id` names them.
typeOf(netList(() => '/', { id: (item: Post) => item.id })).is<NetList<Post, readonly Post[]>>();
typeOf(netList(() => postsRequest, { id: ({ id }) => id })).is<NetList<Post, readonly Post[]>>();
typeOf(netList<Post>(() => '/', { id: ({ id }) => id }).items()).is<readonly Post[]>();
typeOf(netList<Post[], Post>(() => '/', { id: ({ id }) => id })).is<NetList<Post, Post[]>>();
typeOf(
  netList(() => '/', {
    id: ({ id }) => id,
    items: (body: PostPage) => body.posts,
    next: ({ body }) => (body.cursor ? { params: { after: body.cursor } } : null),
  }),
).is<NetList<Post, PostPage>>();
typeOf(
  netList(() => ({ url: '/', parse: toPostPage }), {
    items: (body) => body.posts,
    id: ({ id }) => id,
    next: (page) => (typeOf(page).is<NetResponse<PostPage>>(), page.body.cursor),
  }),
).is<NetList<Post, PostPage>>();
typeOf(
  netList(() => ({ url: '/', method: 'POST', query: true, body: { text: 'a' } }), {
    id: (item: Post) => item.id,
    next: ({ body }, loaded) => (body.length ? { body: { offset: loaded.items } } : null),
  }),
).is<NetList<Post, readonly Post[]>>();
// @ts-expect-error A page that is no array needs `items`.
netList<PostPage, Post>(() => '/', { id: ({ id }) => id });
// @ts-expect-error Also where `parse` says what it is.
netList(() => ({ url: '/', parse: toPostPage }), { id: (item: Post) => item.id });
// @ts-expect-error Every list needs `id`.
netList<Post>(() => '/', {});
// @ts-expect-error A page number goes into `params`.
netList<Post>(() => '/', { id: ({ id }) => id, next: (_, { pages }) => ({ page: pages }) });
export const listOf = <T extends Post>(url: string): NetList<T> =>
  netList<T>(() => url, { id: ({ id }) => id });
export const pagesOf = <Page>(items: (body: Page) => Post[]): NetList<Post> =>
  netList(() => '/', { items, id: ({ id }) => id });
const paged = netList(() => '/', { items: (body: PostPage) => body.posts, id: ({ id }) => id });
typeOf(paged.firstPage()).is<PostPage | undefined>();

// A resource goes where Angular takes one. The second is what its router asks for from 22 on.
export const asAngulars: Resource<Post | undefined> = netResource<Post>(() => '/');
export const forRouter: Resource<unknown> & Pick<WritableResource<unknown>, 'reload'> =
  netResource<Post>(() => '/');
if (post.hasValue()) post satisfies Resource<Post>;

// An app's tests may build these by hand, so they never gain a required member.
declare function constant<T>(): Signal<T>;
const live = {
  status: constant<'resolved'>(),
  error: constant<undefined>(),
  isLoading: constant<false>(),
  stale: constant<false>(),
  reload: (): boolean => true,
};
export const fakeResource: NetResource<Post> = {
  ...live,
  value: constant<Post>(),
  hasValue: post.hasValue as NetResource<Post>['hasValue'],
};
export const fakeList: NetList<Post> = {
  ...live,
  items: constant<Post[]>(),
  hasMore: constant<false>(),
  isLoadingMore: constant<false>(),
  moreError: constant<undefined>(),
  loadMore: () => undefined,
};
export interface ExtendedList<T> extends NetList<T> {
  readonly reset: number;
}
