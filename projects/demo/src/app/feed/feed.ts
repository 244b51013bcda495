import { ScrollingModule } from '@angular/cdk/scrolling';
import {
  ChangeDetectionStrategy,
  Component,
  computed,
  input,
  numberAttribute,
  signal,
} from '@angular/core';
import { netResource } from 'simple-net';
import { Comments } from '../comments/comments';
import { Choice } from '../ui/choice';
import { Failure } from '../ui/failure';
import { Notice } from '../ui/notice';
import { type FeedName, PAGE_SIZE, pagesOf, summaryRequest } from './feed-api';
import { FeedPage } from './feed-page';

/** Scrolls through pages, not posts: each page in view loads itself, and cancels when it leaves. */
@Component({
  selector: 'app-feed',
  imports: [Choice, Comments, Failure, FeedPage, Notice, ScrollingModule],
  templateUrl: './feed.html',
  styles: `
    :host {
      position: relative;
    }
    cdk-virtual-scroll-viewport {
      outline-offset: -2px;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'route', '[style.--row-height.px]': 'rowHeight' },
})
export class Feed {
  /** The post whose comments are open, from the URL's query. */
  readonly comments = input(NaN, { transform: numberAttribute });

  protected readonly rowHeight = 172;
  protected readonly pageHeight = this.rowHeight * PAGE_SIZE;
  protected readonly feeds = [
    { value: 'all', label: 'All' },
    { value: 'liked', label: 'Liked' },
  ] as const;

  protected readonly feed = signal<FeedName>('all');
  protected readonly summary = netResource(() => summaryRequest(this.feed()));
  protected readonly pages = computed(() =>
    this.summary.hasValue() ? pagesOf(this.summary.value()) : [],
  );
  /** A page of liked posts keeps its rows while it loads other ones. */
  protected readonly byFeedAndIndex = (index: number): string => `${this.feed()} ${index}`;
}
