import { ChangeDetectionStrategy, Component, input } from '@angular/core';

/** Stands in for content that is loading, empty or missing. */
@Component({
  selector: 'app-notice',
  template: `
    @if (busy()) {
      <span class="spinner"></span>
    }
    <strong>{{ heading() }}</strong>
    <ng-content />
  `,
  styleUrl: './notice.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
})
export class Notice {
  readonly heading = input.required<string>();
  readonly busy = input(false);
}
