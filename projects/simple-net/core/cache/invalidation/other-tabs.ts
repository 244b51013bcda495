import { Injectable, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { Clock } from '../../base/clock';
import { Host } from '../../base/host';
import { readNote, writeNote } from '../../base/local-notes';
import { PAGE } from '../../base/page';
import { CONFIG, cacheSettings } from '../../base/settings';
import {
  EVERYTHING,
  isEverything,
  isInvalidation,
  selects,
  type Invalidation,
} from './invalidation';
import { journalKey } from './invalidation-journal';

/** How often a tab repeats that its write is still under way. */
const HEARTBEAT_MS = 2000;
/** After so long without a word, that tab is taken for dead. */
const GIVE_UP_MS = 5000;

/** A tab's word on one of its writes. With no `write`, that has ended. */
interface WriteNotice {
  readonly id: string;
  readonly write?: Invalidation;
}

/** What the app's tabs tell each other, so that none goes on showing what another has changed. */
@Injectable({ providedIn: 'root' })
export class OtherTabs {
  /** What other tabs have invalidated. */
  readonly invalidations = new Subject<Invalidation>();
  /** The page is back from the back/forward cache, where it heard nothing. */
  readonly returns = new Subject<void>();

  readonly #clock = inject(Clock);
  readonly #page = inject(PAGE);
  readonly #name = cacheSettings(inject(CONFIG)).name;
  /** Its note changes with each `clear()`. */
  readonly #clearedKey = `${this.#name}:cleared`;
  readonly #writes = new Map<string, { write: Invalidation; cancel: () => void }>();
  #channel: BroadcastChannel | undefined;

  constructor() {
    if (!this.#page) return;
    const host = inject(Host);
    let cleared = readNote(this.#clearedKey);
    host.listen(this.#page, 'pagehide', () => (cleared = readNote(this.#clearedKey)));
    host.listen(this.#page, 'pageshow', ({ persisted }) => {
      if (!persisted) return;
      if (cleared === readNote(this.#clearedKey)) this.returns.next();
      else this.invalidations.next(EVERYTHING);
    });
    try {
      const channel = (this.#channel = new BroadcastChannel(`${this.#name}:invalidations`));
      host.run(false, () => (channel.onmessage = ({ data }): void => this.#hear(data)));
      host.onDestroy(() =>
        // Later: the writes that end with the app are still to be told of.
        host.soon(() => {
          this.#channel = undefined;
          channel.close();
          for (const { cancel } of this.#writes.values()) cancel();
        }),
      );
    } catch {
      // A browser that refuses storage may refuse this too, and simulated DOMs lack it.
    }
  }

  tell(invalidation: Invalidation): void {
    this.#channel?.postMessage(invalidation);
    if (this.#page && isEverything(invalidation)) writeNote(this.#clearedKey, `${Math.random()}`);
  }

  /**
   * Makes other tabs distrust what a write touches until the function returned is called. If this tab
   * is killed first, they carry out `write` themselves, as does the next tab to start.
   */
  announceWrite(write: Invalidation): () => void {
    if (!this.#page) return () => undefined;
    const id = journalKey(this.#name);
    let cancel: () => void;
    const repeat = (): void => {
      this.#channel?.postMessage({ id, write } satisfies WriteNotice);
      writeNote(id, JSON.stringify([write]));
      cancel = this.#clock.later(HEARTBEAT_MS, repeat);
    };
    repeat();
    return () => {
      cancel();
      this.#channel?.postMessage({ id } satisfies WriteNotice);
      writeNote(id, null);
    };
  }

  /** Whether another tab is waiting for a write to any of these. */
  isWriting(labels: readonly string[]): boolean {
    return (
      !!this.#writes.size && [...this.#writes.values()].some(({ write }) => selects(write, labels))
    );
  }

  #hear(message: unknown): void {
    if (isInvalidation(message)) return this.invalidations.next(message);
    const { id, write } = Object(message) as WriteNotice;
    this.#writes.get(id)?.cancel();
    this.#writes.delete(id);
    if (!isInvalidation(write)) return;
    const cancel = this.#clock.later(GIVE_UP_MS, () => {
      this.#writes.delete(id);
      this.invalidations.next(write);
    });
    this.#writes.set(id, { write, cancel });
  }
}
