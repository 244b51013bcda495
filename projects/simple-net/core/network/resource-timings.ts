import { Injectable, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { Host } from '../base/host';
import { PAGE } from '../base/page';

/** The browser's report on each load of the page that has ended, starting with the page's own. */
@Injectable({ providedIn: 'root' })
export class ResourceTimings {
  readonly entries = new Subject<PerformanceResourceTiming>();

  constructor() {
    if (!inject(PAGE)) return;
    const observer = new PerformanceObserver((list) => {
      for (const entry of list.getEntries()) this.entries.next(entry as PerformanceResourceTiming);
    });
    for (const type of ['navigation', 'resource']) observer.observe({ type, buffered: true });
    inject(Host).onDestroy(() => observer.disconnect());
  }
}
