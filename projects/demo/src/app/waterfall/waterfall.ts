import { ChangeDetectionStrategy, Component, computed, linkedSignal, signal } from '@angular/core';
import { NetworkImage, netResource } from 'simple-net';
import type { Photo } from '../photo';
import { Failure } from '../ui/failure';
import { Notice } from '../ui/notice';
import { intoColumns } from './columns';
import { EndlessScroll } from './endless-scroll';

const COLUMN_WIDTH = 220;

@Component({
  selector: 'app-waterfall',
  imports: [EndlessScroll, Failure, NetworkImage, Notice],
  templateUrl: './waterfall.html',
  styleUrl: './waterfall.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'route' },
})
export class Waterfall {
  private readonly page = signal(0);
  protected readonly latest = netResource<Photo[]>(() => `/api/waterfall/${this.page()}`);

  /** Every page so far, by its number. */
  private readonly pages = linkedSignal<Photo[] | undefined, Photo[][]>({
    source: () => (this.latest.hasValue() ? this.latest.value() : undefined),
    computation: (photos, previous) => {
      const pages = previous?.value ?? [];
      return photos ? [...pages.slice(0, this.page()), photos] : pages;
    },
  });

  protected readonly width = signal(0);
  private readonly columnCount = computed(() =>
    Math.max(2, Math.floor(this.width() / COLUMN_WIDTH)),
  );
  protected readonly columns = computed(() => intoColumns(this.pages().flat(), this.columnCount()));

  protected loadMore(): void {
    this.page.set(this.pages().length);
  }
}
