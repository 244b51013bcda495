import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { ResponseCache } from 'simple-net';
import { Activity, CONFIG, cacheSettings } from 'simple-net/core';
import { RequestLog } from '../log/request-log';
import { formatBytes } from '../wording';

/** What the cache has saved, and how full its tiers are. */
@Component({
  selector: 'simple-net-cache-summary',
  templateUrl: './cache-summary.html',
  styleUrl: './cache-summary.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class CacheSummary {
  protected readonly log = inject(RequestLog).state;
  protected readonly stats = inject(Activity).stats;
  protected readonly usage = inject(ResponseCache).usage;
  protected readonly budget = cacheSettings(inject(CONFIG));
  protected readonly formatBytes = formatBytes;

  /** The percentage of all results that each tier gave. */
  protected readonly hitRates = computed(() => {
    const { memory, disk, network, revalidated } = this.log().results;
    const all = memory + disk + network + revalidated || 1;
    return { memory: Math.round((100 * memory) / all), disk: Math.round((100 * disk) / all) };
  });
}
