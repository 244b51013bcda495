import {
  ChangeDetectionStrategy,
  Component,
  computed,
  input,
  output,
  viewChild,
  type ElementRef,
} from '@angular/core';
import { whyWaiting } from '../log/reasons';
import type { Trace } from '../log/trace';
import { formatDuration } from '../wording';

/** One request in a line, which opens to show why it went as it did. */
@Component({
  selector: 'simple-net-request-row',
  templateUrl: './request-row.html',
  styleUrl: './request-row.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class RequestRow {
  readonly trace = input.required<Trace>();
  readonly all = input.required<readonly Trace[]>();
  readonly isOpen = input.required<boolean>();
  readonly isTabStop = input.required<boolean>();
  readonly toggled = output();
  /** An arrow key asks for the row above (-1) or below (1). */
  readonly stepped = output<number>();

  private readonly button = viewChild.required<ElementRef<HTMLElement>>('button');

  /** A closed row has one line, and an API's origin would leave no room for the path. */
  protected readonly url = computed(() => {
    const { url, origin } = this.trace();
    return this.isOpen() || !url.startsWith(origin) ? url : url.slice(origin.length);
  });

  protected readonly reasons = computed(() => {
    const { reasons, prefetch } = this.trace();
    const waiting = whyWaiting(this.trace(), this.all(), Date.now());
    return [prefetch, reasons.at(0), waiting, ...reasons.slice(1)].filter((reason) => !!reason);
  });

  protected readonly topics = computed(() => {
    const { isBackground, rules, outcome, prefetch } = this.trace();
    const topics = this.reasons()
      .map(({ topic }) => topic)
      .filter((topic) => topic !== outcome);
    return [
      ...(isBackground && !prefetch ? ['background'] : []),
      ...topics,
      ...(rules.length ? ['by a rule'] : []),
    ];
  });

  protected readonly duration = computed(() => {
    const { addedAt, endedAt } = this.trace();
    return endedAt ? formatDuration(endedAt - addedAt) : '…';
  });

  protected readonly messages = computed(() => {
    const { request, response } = this.trace();
    const named = [
      { name: 'request', ...request },
      ...(response ? [{ name: `response ${response.status}`, ...response }] : []),
    ];
    return named
      .map(({ name, headers, body }) => ({
        name,
        parts: [headers.join('\n'), body].filter(Boolean),
      }))
      .filter(({ parts }) => parts.length);
  });

  focus(): void {
    this.button().nativeElement.focus();
  }
}
