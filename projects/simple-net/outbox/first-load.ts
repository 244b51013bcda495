import { inject } from '@angular/core';
import { take } from 'rxjs';
import { Host, PAGE, STORAGE_PATIENCE_MS, readNote, within, writeNote } from 'simple-net/core';
import { Replica } from './replica';
import { Tabs } from './tabs';

/**
 * Holds the app's start until the stored writes are read. Otherwise a cached list could show for a
 * moment without them. A note says whether there are any, so the usual start waits for nothing.
 */
export function awaitStoredWrites(): Promise<void> | void {
  if (!inject(PAGE)) return;
  const replica = inject(Replica);
  const key = inject(Tabs).name;
  replica.changes.subscribe(() => {
    const note = replica.size ? 'waiting' : null;
    if (readNote(key) !== note) writeNote(key, note);
  });
  if (!readNote(key)) return;
  const loaded = new Promise<void>((resolve) => replica.changes.pipe(take(1)).subscribe(resolve));
  return within(inject(Host), STORAGE_PATIENCE_MS, loaded).catch(() => undefined);
}
