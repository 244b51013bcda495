import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import type { Trace } from '../log/trace';
import { layOut } from './timeline-layout';

/** A lane for each priority, and in it a bar for each request, pale while the request waits. */
@Component({
  selector: 'simple-net-timeline',
  template: `
    @for (lane of layout().lanes; track lane.priority) {
      <span>{{ lane.priority }}</span>
      <div class="lane" [style.--rows]="lane.rows">
        @for (bar of lane.bars; track bar.trace.id) {
          <i
            [attr.data-outcome]="bar.trace.outcome"
            [title]="bar.trace.method + ' ' + bar.trace.url"
            [style.--row]="bar.row"
            [style.--waited.%]="bar.waited"
            [style.left.%]="bar.left"
            [style.width.%]="bar.width"
          ></i>
        }
      </div>
    }
    <p>{{ (layout().span / 1000).toFixed(1) }} s</p>
  `,
  styleUrl: './timeline.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'img', 'aria-label': 'Timeline of requests by priority and source' },
})
export class Timeline {
  readonly traces = input.required<readonly Trace[]>();

  protected readonly layout = computed(() => layOut(this.traces(), Date.now()));
}
