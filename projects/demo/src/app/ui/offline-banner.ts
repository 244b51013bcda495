import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Outbox, RequestQueue } from 'simple-net';

/** Says when the server does not answer. The live region is always there, so that it is read out. */
@Component({
  selector: 'app-offline-banner',
  template: `
    @if (!online()) {
      <p>
        <b>No connection.</b> You see saved copies.
        @if (waiting(); as count) {
          {{ count }} {{ count === 1 ? 'change waits' : 'changes wait' }} to be sent.
        }
      </p>
    }
  `,
  styles: `
    p {
      padding: 7px var(--gutter);
      border-bottom: 1px solid var(--line);
      background: color-mix(in srgb, #e9a021 20%, var(--surface));
      font-size: 13px;
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
})
export class OfflineBanner {
  private readonly writes = inject(Outbox).writes;

  protected readonly online = inject(RequestQueue).online;
  protected readonly waiting = computed(
    () => this.writes().filter(({ state }) => state !== 'failed').length,
  );
}
