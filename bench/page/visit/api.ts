import { HttpClient, type HttpInterceptorFn } from '@angular/common/http';
import { Injectable, InjectionToken, inject } from '@angular/core';
import { forkJoin, type Observable } from 'rxjs';

export interface Variant {
  /** `default` has the interceptor and a `scope`, but no rule. */
  setUp: 'plain' | 'default' | 'recommended';
  /** The API's origin, which serves the pictures too. */
  origin: string;
  /** When the rows of a list prefetch. Without it, no link has the directive. */
  prefetchOn?: 'intent' | 'view';
  usesNetworkImage?: boolean;
}

export const VARIANT = new InjectionToken<Variant>('variant');

export interface Post {
  id: number;
  title: string;
  author: number;
  likes: number;
  summary: string;
  text?: string;
}

export interface Author {
  title: string;
  text: string;
}

export const apiInterceptor: HttpInterceptorFn = (request, next) => {
  const url = inject(VARIANT).origin + request.url;
  return next(request.clone({ url, setHeaders: { Authorization: 'Bearer token' } }));
};

/** Plain HttpClient, the same for every contender. */
@Injectable({ providedIn: 'root' })
export class Api {
  readonly #http = inject(HttpClient);

  user(): Observable<{ name: string }> {
    return this.#http.get<{ name: string }>('/api/user');
  }

  tags(): Observable<string[]> {
    return this.#http.get<string[]>('/api/tags');
  }

  posts(params: Record<string, string>): Observable<Post[]> {
    return this.#http.get<Post[]>('/api/posts', { params });
  }

  post(id: string): Observable<Post> {
    return this.#http.get<Post>(`/api/posts/${id}`);
  }

  postWithComments(id: string): Observable<{ post: Post; comments: string[] }> {
    const comments = this.#http.get<string[]>(`/api/posts/${id}/comments`);
    return forkJoin({ post: this.post(id), comments });
  }

  author(id: string): Observable<Author> {
    return this.#http.get<Author>(`/api/authors/${id}`);
  }

  like(id: number): Observable<Post> {
    return this.#http.post<Post>(`/api/posts/${id}/likes`, {});
  }

  rename(id: number, title: string): Observable<Post> {
    return this.#http.put<Post>(`/api/posts/${id}`, { title });
  }
}
