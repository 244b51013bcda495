import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  ElementRef,
  effect,
  inject,
  input,
  signal,
  viewChild,
} from '@angular/core';
import { ResponseCache } from 'simple-net';
import { Host, HttpCache } from 'simple-net/core';
import { RequestLog } from '../log/request-log';
import { formatBytes, formatDuration } from '../wording';
import { EntrySource, type Listing } from './entry-source';

const TICK_MS = 1000;

/** The stored responses, each with its age, tags and size. */
@Component({
  selector: 'simple-net-entry-list',
  templateUrl: './entry-list.html',
  styleUrl: './entry-list.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class EntryList {
  readonly filter = input.required<string>();

  private readonly count = viewChild.required<ElementRef<HTMLElement>>('count');
  readonly #source = inject(EntrySource);
  readonly #cache = inject(ResponseCache);
  readonly #host = inject(Host);
  readonly #invalidations = signal(0);

  protected readonly listing = signal<Listing | undefined>(undefined);
  protected readonly now = signal(Date.now());
  protected readonly formatBytes = formatBytes;

  constructor() {
    const log = inject(RequestLog);
    const heard = inject(HttpCache).invalidations.subscribe(() =>
      this.#host.soon(() => this.#invalidations.update((count) => count + 1)),
    );
    inject(DestroyRef).onDestroy(() => heard.unsubscribe());

    // A listing reads the disk, so one runs at a time, and a change meanwhile asks for one more.
    let turn = Promise.resolve();
    effect((onCleanup) => {
      const filter = this.filter();
      for (const source of [log.state, this.#cache.usage, this.#invalidations]) source();
      let isWanted = true;
      onCleanup(() => (isWanted = false));
      turn = turn.then(async () => {
        if (isWanted) this.listing.set(await this.#source.list(filter));
      });
    });

    effect((onCleanup) => {
      this.now();
      onCleanup(this.#host.after(TICK_MS, () => this.now.set(Date.now())));
    });
  }

  protected ageOf(storedAt: number): string {
    const seconds = Math.floor((this.now() - storedAt) / 1000);
    return seconds < 1 ? 'new' : `${formatDuration(seconds * 1000)} old`;
  }

  protected async invalidate(which: { url?: string; tags?: string[] }): Promise<void> {
    // The button is about to go, and the keyboard would lose its place.
    this.count().nativeElement.focus({ preventScroll: true });
    await this.#cache.invalidate(which);
    this.#invalidations.update((count) => count + 1);
  }
}
