import { PercentPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { RequestQueue, ResponseCache } from 'simple-net';
import { CACHE_BUDGET } from '../cache-budget';
import { BytesPipe } from '../ui/bytes-pipe';
import { RequestLog } from './request-log';

@Component({
  selector: 'app-cache-summary',
  imports: [BytesPipe, PercentPipe],
  templateUrl: './cache-summary.html',
  styleUrl: './cache-summary.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'panel' },
})
export class CacheSummary {
  private readonly log = inject(RequestLog);

  protected readonly stats = inject(RequestQueue).stats;
  protected readonly usage = inject(ResponseCache).usage;
  protected readonly budget = CACHE_BUDGET;
  protected readonly storageError = this.log.storageError;

  /** The share of all results that each tier gave. */
  protected readonly hitRates = computed(() => {
    const { memory, disk, network, revalidated } = this.log.results();
    const all = memory + disk + network + revalidated || 1;
    return { memory: memory / all, disk: disk / all };
  });
}
