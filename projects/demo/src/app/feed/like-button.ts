import {
  ChangeDetectionStrategy,
  Component,
  computed,
  inject,
  input,
  linkedSignal,
  signal,
  untracked,
} from '@angular/core';
import { RequestQueue } from 'simple-net';
import { type Post, likeRequest } from './feed-api';

@Component({
  selector: 'app-like-button',
  template: `
    <button
      type="button"
      [attr.aria-label]="'Like, ' + likes() + ' so far'"
      [attr.aria-pressed]="liked()"
      [attr.aria-disabled]="state() === 'saving'"
      (click)="toggle()"
    >
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path
          d="M12 20.5C6 16.5 3 13 3 9a4.8 4.8 0 0 1 9-2.2A4.8 4.8 0 0 1 21 9c0 4-3 7.5-9 11.5z"
        />
      </svg>
      {{ likes() }}
    </button>
    @if (state() === 'failed') {
      <span role="alert">Not saved. Try again.</span>
    }
  `,
  styleUrl: './like-button.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class LikeButton {
  private readonly queue = inject(RequestQueue);

  readonly post = input.required<Post>();

  protected readonly state = signal<'idle' | 'saving' | 'failed'>('idle');
  /** Changes at the press, and follows the post again when its page reloads after the write. */
  protected readonly liked = linkedSignal<Post, boolean>({
    source: this.post,
    computation: (post, previous) =>
      previous && untracked(this.state) === 'saving' ? previous.value : post.liked,
  });
  protected readonly likes = computed(
    () => this.post().likes - Number(this.post().liked) + Number(this.liked()),
  );

  protected toggle(): void {
    if (this.state() === 'saving') return;
    const liked = !this.liked();
    this.liked.set(liked);
    this.state.set('saving');
    // Not tied to the component: scrolling away must not cancel a write.
    this.queue.add(likeRequest(this.post(), liked)).subscribe({
      complete: () => this.state.set('idle'),
      error: () => {
        this.liked.set(!liked);
        this.state.set('failed');
      },
    });
  }
}
