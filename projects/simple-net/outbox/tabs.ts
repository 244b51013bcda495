import { Injectable, inject } from '@angular/core';
import { Observable, Subject } from 'rxjs';
import { CONFIG, Clock, Host, PAGE, cacheSettings } from 'simple-net/core';

const ASK_EVERY_MS = 1000;
/** After so many questions with no reply, a tab is taken for frozen. */
const MAX_UNANSWERED = 5;

type Message = { type: 'changed' } | { type: 'asking' | 'holding'; turnId: string };

/**
 * What the app's tabs know of each other's outbox work. A tab holds a Web Lock for as long as its turn
 * lasts, so the others learn at once if it dies. A frozen tab keeps its locks, and a page that is not
 * secure has none, so they also ask whether it is still there.
 */
@Injectable({ providedIn: 'root' })
export class Tabs {
  /** Of the outbox's database, channel and locks. */
  readonly name = `${cacheSettings(inject(CONFIG)).name}:outbox`;
  /** Another tab has changed the stored records, or may have while this one heard nothing. */
  readonly changes = new Subject<void>();

  readonly #clock = inject(Clock);
  readonly #page = inject(PAGE);
  readonly #replies = new Subject<string>();
  #channel: BroadcastChannel | undefined;
  readonly #heldTurnIds = new Set<string>();

  constructor() {
    if (!this.#page) return;
    const host = inject(Host);
    host.listen(this.#page, 'pageshow', ({ persisted }) => persisted && this.changes.next());
    try {
      const channel = (this.#channel = new BroadcastChannel(this.name));
      host.run(false, () => (channel.onmessage = ({ data }): void => this.#hear(Object(data))));
      host.onDestroy(() => {
        this.#channel = undefined;
        channel.close();
      });
    } catch {
      // A browser that refuses storage may refuse this too.
    }
  }

  announceChange(): void {
    this.#post({ type: 'changed' });
  }

  /** Emits once other tabs can tell that this one is at work on the turn, which lasts until it unsubscribes. */
  hold(turnId: string): Observable<void> {
    return new Observable((subscriber) => {
      this.#heldTurnIds.add(turnId);
      const released = new Promise<void>((resolve) => subscriber.add(() => resolve()));
      const start = (): Promise<void> => (subscriber.next(), released);
      // Where locks are refused, the questions do the job alone.
      (
        this.#page?.navigator.locks?.request(this.#lockName(turnId), { mode: 'shared' }, start) ??
        start()
      ).catch(start);
      return () => this.#heldTurnIds.delete(turnId);
    });
  }

  /** Emits when the tab that took the turn has let go of it, has died or has fallen silent. */
  whenLeft(turnId: string): Observable<void> {
    return new Observable((subscriber) => {
      const abort = new AbortController();
      this.#page?.navigator.locks
        ?.request(this.#lockName(turnId), { signal: abort.signal }, () => subscriber.next())
        .catch(() => undefined);

      let unanswered = 0;
      let cancel: () => void;
      const ask = (): void => {
        if (unanswered++ === MAX_UNANSWERED) return subscriber.next();
        this.#post({ type: 'asking', turnId });
        cancel = this.#clock.later(ASK_EVERY_MS, ask);
      };
      cancel = this.#clock.later(ASK_EVERY_MS, ask);
      subscriber.add(this.#replies.subscribe((id) => id === turnId && (unanswered = 0)));
      return () => (abort.abort(), cancel());
    });
  }

  /** A hidden tab's timers are slowed and its messages are not, so it replies rather than reports. */
  #hear(message: Message): void {
    if (message.type === 'changed') this.changes.next();
    else if (message.type === 'holding') this.#replies.next(message.turnId);
    else if (this.#heldTurnIds.has(message.turnId)) this.#post({ ...message, type: 'holding' });
  }

  #post(message: Message): void {
    this.#channel?.postMessage(message);
  }

  #lockName(turnId: string): string {
    return `${this.name}:${turnId}`;
  }
}
