import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import { RouterLink } from '@angular/router';
import { NetPrefetch, NetworkImage } from 'simple-net';
import { threadRequest } from '../comments/comments-api';
import type { Post } from './feed-api';
import { LikeButton } from './like-button';

@Component({
  selector: 'app-post-card',
  imports: [LikeButton, NetPrefetch, NetworkImage, RouterLink],
  template: `
    @if (post().photo; as photo) {
      <img class="photo" [networkImage]="photo.url" [alt]="photo.title" />
    }
    <div>
      <p class="byline">
        <b>{{ post().channel }}</b> · No. {{ post().id }}
        @if (stale()) {
          <span class="stale">Saved copy</span>
        }
      </p>
      <h2>{{ post().title }}</h2>
      <p class="text">{{ post().text }}</p>
      <footer>
        <app-like-button [post]="post()" />
        <a routerLink="/feed" [queryParams]="{ comments: post().id }" [netPrefetch]="comments()"
          >Comments</a
        >
      </footer>
    </div>
  `,
  styleUrl: './post-card.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'article', '[attr.aria-label]': '"Post " + post().id' },
})
export class PostCard {
  readonly post = input.required<Post>();
  /** Whether the post is a stored copy that the server could not confirm. */
  readonly stale = input.required<boolean>();

  protected readonly comments = computed(() => threadRequest(this.post().id));
}
