import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import { netResource } from 'simple-net';
import { Failure } from '../ui/failure';
import { type Page, withLike } from './feed-api';
import { PostCard } from './post-card';

@Component({
  selector: 'app-feed-page',
  imports: [Failure, PostCard],
  template: `
    @if (posts.hasValue()) {
      @for (post of posts.value(); track post.id) {
        <app-post-card [post]="post" [stale]="posts.stale() && !posts.isLoading()" />
      }
    } @else {
      @for (row of rows(); track row) {
        @if (posts.error(); as error) {
          <app-failure heading="This post did not load" [error]="error" (retry)="posts.reload()" />
        } @else {
          <div class="skeleton"></div>
        }
      }
    }
  `,
  styleUrl: './feed-page.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { '[attr.aria-busy]': 'posts.isLoading()' },
})
export class FeedPage {
  readonly page = input.required<Page>();

  protected readonly posts = netResource(() => this.page().request, {
    keepPrevious: true,
    optimistic: withLike,
  });
  protected readonly rows = computed(() =>
    Array.from({ length: this.page().size }, (_, row) => row),
  );
}
