import {
  ChangeDetectionStrategy,
  Component,
  ViewEncapsulation,
  inject,
  signal,
} from '@angular/core';
import { ResponseCache, type Outbox } from 'simple-net';
import { Host, RUNNING_OUTBOX } from 'simple-net/core';
import { Connection } from '../connection';
import { EntryList } from '../entries/entry-list';
import { RequestLog } from '../log/request-log';
import { OutboxList } from '../outbox/outbox-list';
import { CacheSummary } from './cache-summary';
import { RequestList } from './request-list';

/**
 * The devtools as a part of the app's own page, in production too. They show the requests made
 * since the panel first appeared, or since the start with `provideSimpleNetDevtools`.
 */
@Component({
  selector: 'simple-net-devtools',
  imports: [CacheSummary, EntryList, OutboxList, RequestList],
  templateUrl: './devtools.html',
  styleUrl: './devtools.css',
  // The app's style sheets stay out, and ours stay in.
  encapsulation: ViewEncapsulation.ShadowDom,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SimpleNetDevtools {
  readonly #connection = inject(Connection);
  readonly #cache = inject(ResponseCache);

  protected readonly isBrowser = inject(Host).isBrowser;
  protected readonly isOffline = this.#connection.isCutOff;
  protected readonly outbox = inject<Outbox>(RUNNING_OUTBOX, { optional: true });
  protected readonly views = ['Requests', 'Entries', ...(this.outbox ? ['Outbox'] : [])];
  protected readonly view = signal('Requests');
  protected readonly filter = signal('');

  constructor() {
    // Recording starts now, so that it has the requests of the components that are made next.
    inject(RequestLog);
  }

  protected setOffline(isOffline: boolean): void {
    this.#connection.cutOff(isOffline);
  }

  protected clear(): void {
    void this.#cache.clear();
  }
}
