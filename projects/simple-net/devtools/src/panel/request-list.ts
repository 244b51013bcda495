import {
  ChangeDetectionStrategy,
  Component,
  computed,
  inject,
  input,
  signal,
  viewChildren,
} from '@angular/core';
import { Activity } from 'simple-net/core';
import { RequestLog } from '../log/request-log';
import { RequestRow } from './request-row';
import { Timeline } from './timeline';

const MAX_ROWS = 50;

/** The queue's totals, its timeline and the latest requests. */
@Component({
  selector: 'simple-net-request-list',
  imports: [RequestRow, Timeline],
  templateUrl: './request-list.html',
  styleUrl: './request-list.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class RequestList {
  readonly filter = input.required<string>();

  private readonly rows = viewChildren(RequestRow);
  readonly #log = inject(RequestLog).state;

  protected readonly stats = inject(Activity).stats;
  protected readonly traces = computed(() => this.#log().traces);
  /** The request whose details are open, and the newest one at that time. */
  protected readonly opened = signal<{ id: number; newestId: number } | undefined>(undefined);

  /** While a request is open, newer ones stay out, so that it does not slide away. */
  protected readonly shown = computed(() => {
    const filter = this.filter().toLowerCase();
    const passing = this.traces().filter(({ method, url, outcome, reasons, prefetch }) =>
      [method, url, outcome, prefetch?.topic, ...reasons.map(({ topic }) => topic)]
        .join(' ')
        .toLowerCase()
        .includes(filter),
    );
    const opened = this.opened();
    const held = passing.filter(({ id }) => opened && id <= opened.newestId).slice(-MAX_ROWS);
    return (held.some(({ id }) => id === opened?.id) ? held : passing.slice(-MAX_ROWS)).reverse();
  });

  /** The list is one stop for the Tab key, and the arrow keys move within it. */
  protected readonly focusedId = signal(0);
  protected readonly tabStop = computed(
    () => (this.shown().find(({ id }) => id === this.focusedId()) ?? this.shown()[0]).id,
  );

  protected focusRow(index: number): void {
    this.rows()[index]?.focus();
  }

  protected toggle(id: number): void {
    this.opened.set(this.opened()?.id === id ? undefined : { id, newestId: this.shown()[0].id });
  }
}
