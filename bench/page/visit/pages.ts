// Each page shows an `article` once it has all of its data, and an `output` if it cannot get it.
import { Component, inject, input, linkedSignal, type Signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { ActivatedRoute, type Params } from '@angular/router';
import { catchError, combineLatest, forkJoin, map, of, startWith, switchMap } from 'rxjs';
import type { Observable } from 'rxjs';
import { NetworkImage } from 'simple-net';
import { Api, VARIANT, type Post } from './api';
import { Link } from './link';

/** Loads anew for each address. */
function load<T>(
  read: (api: Api, params: Params) => Observable<T>,
): Signal<{ data?: T; hasFailed?: true }> {
  const [api, route] = [inject(Api), inject(ActivatedRoute)];
  const states = combineLatest([route.params, route.queryParams]).pipe(
    switchMap(([params, query]) =>
      read(api, { ...params, ...query }).pipe(
        map((data) => ({ data })),
        catchError(() => of({ hasFailed: true as const })),
        startWith({}),
      ),
    ),
  );
  return toSignal(states, { initialValue: {} });
}

@Component({
  selector: 'app-rows',
  imports: [Link, NetworkImage],
  styles: 'li { display: flex; gap: 8px; height: 110px; overflow: hidden }',
  template: `
    @for (post of posts(); track post.id) {
      @let picture = variant.origin + '/thumbnail?bytes=12000&n=' + post.id;
      @let url = '/api/posts/' + post.id;
      <li>
        @if (variant.usesNetworkImage) {
          <img width="120" height="90" alt="" [networkImage]="picture" />
        } @else {
          <img width="120" height="90" alt="" loading="lazy" [src]="picture" />
        }
        <app-link
          [label]="post.title"
          [to]="'/posts/' + post.id"
          [reads]="[url, url + '/comments']"
          [isRow]="true"
        />
        <p>{{ post.likes }} likes. {{ post.summary }}</p>
      </li>
    }
  `,
})
export class Rows {
  readonly posts = input.required<Post[]>();
  protected readonly variant = inject(VARIANT);
}

@Component({
  selector: 'app-feed',
  imports: [Link, Rows],
  template: `
    @if (state().data; as feed) {
      <article>
        @for (tag of feed.tags; track tag) {
          <app-link
            [label]="tag"
            to="/"
            [query]="{ tag }"
            [reads]="['/api/posts?tag=' + tag, '/api/tags']"
          />
        }
        <app-link
          label="Older"
          to="/"
          [query]="{ page: 2 }"
          [reads]="['/api/posts?page=2', '/api/tags']"
        />
        <app-rows [posts]="feed.posts" />
      </article>
    } @else if (state().hasFailed) {
      <output>Failed</output>
    }
  `,
})
export class FeedPage {
  protected readonly state = load((api, params) =>
    forkJoin({ posts: api.posts(params), tags: api.tags() }),
  );
}

@Component({
  selector: 'app-post',
  imports: [Link],
  template: `
    @if (state().data; as page) {
      @let author = page.post.author;
      <article>
        <h1>{{ page.post.title }}</h1>
        <app-link
          label="Author"
          [to]="'/authors/' + author"
          [reads]="['/api/authors/' + author, '/api/posts?author=' + author]"
        />
        <app-link
          label="Edit"
          [to]="'/edit/' + page.post.id"
          [reads]="['/api/posts/' + page.post.id]"
        />
        <button (click)="like(page.post.id)">Like</button>
        <p>{{ likes() }} likes. {{ page.post.text }}</p>
        @for (comment of page.comments; track $index) {
          <p>{{ comment }}</p>
        }
      </article>
    } @else if (state().hasFailed) {
      <output>Failed</output>
    }
  `,
})
export class PostPage {
  readonly #api = inject(Api);
  protected readonly state = load((api, { id }) => api.postWithComments(id));
  protected readonly likes = linkedSignal(() => this.state().data?.post.likes);

  protected like(id: number): void {
    this.#api.like(id).subscribe(({ likes }) => this.likes.set(likes));
  }
}

@Component({
  selector: 'app-author',
  imports: [Rows],
  template: `
    @if (state().data; as page) {
      <article>
        <h1>{{ page.author.title }}</h1>
        <p>{{ page.author.text }}</p>
        <app-rows [posts]="page.posts" />
      </article>
    } @else if (state().hasFailed) {
      <output>Failed</output>
    }
  `,
})
export class AuthorPage {
  protected readonly state = load((api, { id }) =>
    forkJoin({ author: api.author(id), posts: api.posts({ author: id }) }),
  );
}

@Component({
  selector: 'app-edit',
  template: `
    @if (state().data; as post) {
      <article>
        <h1>Edit {{ post.title }}</h1>
        <input #title aria-label="Title" [value]="post.title + ', revised'" />
        <button (click)="save(post.id, title.value)">Save</button>
      </article>
    } @else if (state().hasFailed) {
      <output>Failed</output>
    }
  `,
})
export class EditPage {
  readonly #api = inject(Api);
  protected readonly state = load((api, { id }) => api.post(id));

  protected save(id: number, title: string): void {
    this.#api.rename(id, title).subscribe(() => history.back());
  }
}
