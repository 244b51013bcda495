import type { NetRequest, OutboxWrite, PendingWrite } from 'simple-net';
import type { Photo } from '../photo';

export const PAGE_SIZE = 10;

export type FeedName = 'all' | 'liked';

export interface Post {
  id: number;
  channel: string;
  title: string;
  text: string;
  photo: Photo | null;
  likes: number;
  liked: boolean;
}

/** `all` says how many posts there are, and `liked` which. */
export type Summary = { total: number } | { ids: number[] };

/** A page of a feed, and how many posts to keep room for. */
export interface Page {
  request: NetRequest<Post[]>;
  size: number;
}

/** The tag of each read that a like changes. */
const LIKES = 'likes';

export function summaryRequest(feed: FeedName): NetRequest<Summary> {
  return { url: `/api/feeds/${feed}`, tags: feed === 'liked' ? [LIKES] : [] };
}

function totalOf(summary: Summary): number {
  return 'ids' in summary ? summary.ids.length : summary.total;
}

export function pagesOf(summary: Summary): Page[] {
  return Array.from({ length: Math.ceil(totalOf(summary) / PAGE_SIZE) }, (_, page) => {
    const start = page * PAGE_SIZE;
    const size = Math.min(PAGE_SIZE, totalOf(summary) - start);
    const url =
      'ids' in summary
        ? `/api/posts/${summary.ids.slice(start, start + size).join()}`
        : `/api/feeds/all/${page}`;
    return { request: { url, tags: [LIKES] }, size };
  });
}

export const likeUrl = (post: Post): string => `/api/posts/${post.id}/like`;

export function likeWrite(post: Post, liked: boolean): OutboxWrite {
  return {
    url: likeUrl(post),
    method: liked ? 'PUT' : 'DELETE',
    invalidates: [LIKES],
    // The pages show it through `optimistic`, so none of them needs to load again.
    refetch: false,
    // Of many presses with no connection, only the last needs to be sent.
    replaces: likeUrl(post),
  };
}

/** A page as it will be once the server has the write. */
export function withLike(posts: Post[], { url, method }: PendingWrite): Post[] {
  const liked = method === 'PUT';
  return posts.map((post) =>
    url === likeUrl(post) && post.liked !== liked
      ? { ...post, liked, likes: post.likes + (liked ? 1 : -1) }
      : post,
  );
}
