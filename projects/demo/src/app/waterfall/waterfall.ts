import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { NetListEnd, NetPrefetch, NetworkImage, netList } from 'simple-net';
import type { Photo } from '../photo';
import { Failure } from '../ui/failure';
import { Notice } from '../ui/notice';
import { intoColumns } from './columns';
import { KeepsPlace, ScrollPlace } from './scroll-place';

/** How far beyond the view tiles are rendered, in pixels. */
const OVERSCAN = 800;

/** An endless list that renders only the photos in and near view. */
@Component({
  selector: 'app-waterfall',
  imports: [Failure, KeepsPlace, NetListEnd, NetPrefetch, NetworkImage, Notice, RouterLink],
  templateUrl: './waterfall.html',
  styleUrl: './waterfall.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'route' },
})
export class Waterfall {
  private readonly place = inject(ScrollPlace);

  /** Each page names the next in its `Link` header. */
  protected readonly photos = netList<Photo>(() => '/api/waterfall/0', { id: ({ id }) => id });

  protected readonly layout = computed(() => {
    const { width } = this.place.size();
    return intoColumns(width ? this.photos.items() : [], width);
  });
  protected readonly tiles = computed(() => {
    const start = this.place.top() - OVERSCAN;
    const end = this.place.top() + this.place.size().height + OVERSCAN;
    return this.layout().tiles.filter(({ top, height }) => top + height > start && top < end);
  });
}
