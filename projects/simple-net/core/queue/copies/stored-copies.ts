import { inject } from '@angular/core';
import { Host } from '../../base/host';
import type { Entry } from '../../cache/entry';
import { HttpCache } from '../../cache/http-cache';
import { saysNoStore } from '../../cache/http/storability';
import type { Call } from '../calls/call';
import { CallRegistry } from '../calls/call-registry';
import type { Delivery } from '../calls/recipient';
import { asksServer } from '../entrance';
import { sharingKeyOf } from '../flight';
import { LateRules } from '../late-rules';
import { Users } from '../users';
import { Writes } from '../writes/writes';
import { HistoryTraversal } from './history-traversal';
import { RepeatedReads } from './repeated-reads';
import type { Refresh } from './stand-ins';
import { chooseUse } from './stored-use';

/** Gives a call what a stored copy can do for it before the server is asked. Needs an injection context. */
export class StoredCopies {
  readonly #repeats = inject(RepeatedReads);
  readonly #host = inject(Host);
  readonly #cache = inject(HttpCache);
  readonly #calls = inject(CallRegistry);
  readonly #users = inject(Users);
  readonly #writes = inject(Writes);
  readonly #lateRules = inject(LateRules);
  readonly #traversal = inject(HistoryTraversal);
  readonly #refresh: Refresh;

  constructor(refresh: Refresh) {
    this.#refresh = refresh;
  }

  /**
   * Answers the call with an entry from either tier, shows it while the server is asked, or passes.
   * True if the call need not go on to the server.
   */
  offer(call: Call, stored: Entry, source: 'memory' | 'disk'): boolean {
    const entry = this.#asReaderSees(call, stored);
    if (!entry) return false;
    const query = call.query!;
    const standInsLeft = this.#repeats.standInsLeft(query.key);
    call.noteFound({ entry, source, epoch: this.#cache.log.epoch, standInsLeft });
    const use = chooseUse(entry, query, call, Date.now());
    const delivery = { answer: entry.answer, entry, source, stale: use !== 'fresh' };
    const deliver = (): void => {
      this.#cache.use(entry, query);
      if (use !== 'show-first') return call.succeed(delivery);
      this.#calls.add(call);
      call.showStale(delivery);
    };

    if (use === 'fresh' || use === 'stale' || call.entrance.takes === 'stale-then-fresh') {
      if (use !== 'none') deliver();
    } else if (this.#isBack(call, entry)) {
      // Later, since code that is written for HttpClient expects no answer at once.
      const { found } = call;
      this.#host.soon(() => this.#answerBack(call, found, delivery));
      return true;
    } else if (
      use === 'show-first'
        ? !this.#repeats.hasBeenShown(query.key)
        : use !== 'none' && !this.#repeats.isWornOut(query.key)
    ) {
      // HttpClient's callers may leave at their first value, and would then never see a fresh one.
      // That refresh joins their own, unless they share nothing.
      if (use !== 'show-first' || sharingKeyOf(call)) this.#refresh(call);
      this.#repeats.giveCopy(query.key, deliver);
    }
    return call.isAnswered;
  }

  /** The copy tells where the read is sent, and so which further rules apply. */
  #asReaderSees(call: Call, stored: Entry): Entry | undefined {
    const isAmended = this.#lateRules.apply(call, stored.answer);
    const { query } = call;
    const entry = query && (isAmended ? this.#cache.adopt([stored], query) : stored);
    const isNoStore = entry?.keeping !== 'ttl-only' && saysNoStore(stored.freshness.directives);
    return isNoStore && !query?.options.ignoreNoStore ? undefined : entry;
  }

  #isBack({ entrance, query, labels }: Call, entry: Entry): boolean {
    return (
      this.#traversal.mayAnswer(entry, query!) &&
      !asksServer(entrance) &&
      !query!.directives.size &&
      !this.#writes.isUnderWay([...labels, ...entry.labels])
    );
  }

  #answerBack(call: Call, found: Call['found'], delivery: Delivery): void {
    this.#users.catchUp();
    if (call.isOver || call.found !== found) return;
    this.#traversal.noteAnswered(found!.entry);
    if (this.#cache.survivorOf(found, call.labels)?.invalidated !== false) return call.restart();
    this.#cache.use(found!.entry, call.query!);
    call.succeed({ ...delivery, because: 'back' });
  }
}
