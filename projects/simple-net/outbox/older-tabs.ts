import { Injectable, inject } from '@angular/core';
import { EMPTY, distinctUntilChanged, map, merge, switchMap } from 'rxjs';
import { Host } from 'simple-net/core';
import { Replica } from './replica';
import { SignedIn } from './signed-in';
import type { Turn } from './storage/stored-format';
import { Tabs } from './tabs';

/** A turn for no write. Tabs of the first release wait while any tab holds it, and later ones ignore it. */
export function reservationFor(user: string): Turn {
  return { id: `reserved for ${user}`, writeId: '' };
}

/**
 * A tab of the first release does not see a create or its dependants, and would send the writes behind them
 * first. This tab holds it back while there are any. With no such tab open, it goes on with what it sees.
 */
@Injectable({ providedIn: 'root' })
export class OlderTabs {
  constructor() {
    const [replica, signedIn, tabs] = [inject(Replica), inject(SignedIn), inject(Tabs)];
    const reservedUser = (): string | undefined =>
      replica.hasHiddenFor(signedIn.current) ? signedIn.current : undefined;
    // Also before a write is stored: an older tab hears of it at once, and must find the lock taken.
    const holding = merge(replica.previews, replica.changes, signedIn.changes)
      .pipe(
        map(reservedUser),
        distinctUntilChanged(),
        switchMap((user) => (user === undefined ? EMPTY : tabs.hold(reservationFor(user).id))),
      )
      .subscribe();
    inject(Host).onDestroy(() => holding.unsubscribe());
  }
}
