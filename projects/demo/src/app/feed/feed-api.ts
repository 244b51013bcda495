import type { NetRequest } from 'simple-net';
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

export function summaryRequest(feed: FeedName): NetRequest<{ total: number }> {
  return { url: `/api/feeds/${feed}`, tags: [feed] };
}

export function pageRequest(feed: FeedName, page: number): NetRequest<Post[]> {
  return { url: `/api/feeds/${feed}/${page}`, tags: [feed, `${feed}/${page}`] };
}

/** Makes out of date, in every tab, the post's page of `all` and the whole of `liked`. */
export function likeRequest(post: Post, liked: boolean): NetRequest {
  const page = Math.floor((post.id - 1) / PAGE_SIZE);
  return {
    url: `/api/posts/${post.id}/like`,
    method: liked ? 'PUT' : 'DELETE',
    priority: 'high',
    invalidates: [`all/${page}`, 'liked'],
  };
}
