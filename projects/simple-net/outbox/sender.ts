import { ApplicationInitStatus, Injectable, Injector, inject } from '@angular/core';
import {
  NEVER,
  Observable,
  Subject,
  Subscription,
  defaultIfEmpty,
  filter,
  from,
  map,
  merge,
  of,
  switchMap,
  take,
  takeUntil,
} from 'rxjs';
import { Activity, Clock, Host, PAGE, messageOf, type NetResponse } from 'simple-net/core';
import type { PendingWrite } from 'simple-net/optimistic';
import { Courier, type Result } from './courier';
import { endTurn, endWait, resume, takeTurn, type Ending } from './decisions';
import { Ledger, type Entry } from './ledger';
import { randomId } from './random-id';
import { SignedIn } from './signed-in';
import { OutboxStore } from './storage/outbox-store';
import type { Change, Turn } from './storage/stored-format';
import { Tabs } from './tabs';
import { NO_SETBACK, setbackAfter } from './verdict';

const GIVE_WAY_MS = 1000;
const FIRST_STORAGE_DELAY_MS = 1000;
const MAX_STORAGE_DELAY_MS = 60_000;

/** What the sender is doing. A wait is for one record and ends when that changes. The rest run to their end. */
interface Step {
  readonly waitsFor: object | undefined;
  readonly work: Subscription;
}

/**
 * Works off the signed-in user's line, one step at a time. Every tab has one. All that they must
 * agree on is in the stored records: whose turn it is, and whether the first write is due.
 */
@Injectable({ providedIn: 'root' })
export class Sender {
  readonly sent = new Subject<{ write: PendingWrite; response: NetResponse }>();

  readonly #host = inject(Host);
  readonly #injector = inject(Injector);
  readonly #clock = inject(Clock);
  readonly #activity = inject(Activity);
  readonly #store = inject(OutboxStore);
  readonly #ledger = inject(Ledger);
  readonly #tabs = inject(Tabs);
  readonly #signedIn = inject(SignedIn);
  readonly #courier = inject(Courier);
  readonly #changes = merge(this.#ledger.changes, this.#signedIn.changes);
  #step: Step | undefined;
  #storageDelayMs = FIRST_STORAGE_DELAY_MS;
  #cancelRecovery: (() => void) | undefined;
  /** Something has happened since the attempt began that may let the next one succeed. */
  #isUrged = false;
  /** The tab that added the line's writes has not come for them, so this one no longer gives way. */
  #isStandingIn = false;

  constructor() {
    if (!this.#host.isBrowser) return;
    const page = inject(PAGE);
    this.#changes.subscribe(() => this.#review());
    this.#signedIn.changes.subscribe(() => this.#resume());
    this.#host.listen(page, 'online', () => this.#resume());
    this.#host.onDestroy(() => {
      this.#cancelRecovery?.();
      this.#step?.work.unsubscribe();
    });
    this.#resume();
  }

  /** Stores a decision that ends waits, and goes on at once. */
  urge(decide: () => readonly Change[]): void {
    this.#isUrged = true;
    this.#store.transact(decide).subscribe({
      next: () => this.#recover(),
      error: (error: unknown) => this.#backOff(error, () => this.urge(decide)),
    });
  }

  #resume(): void {
    this.urge(() => resume(this.#ledger, this.#signedIn.current));
  }

  /** Starts the step that the records call for, unless it is under way. */
  #review(): void {
    if (this.#host.isDestroyed || (this.#step && !this.#step.waitsFor)) return;
    const user = this.#signedIn.current;
    const turn = this.#ledger.turnFor(user);
    const next = this.#ledger.nextFor(user);
    const wait = next?.setback?.wait;
    if (turn || !next) this.#isStandingIn = false;
    const givesWay = next?.isForeign && !this.#isStandingIn;
    const obstacle = turn ?? (wait ? next.setback : givesWay ? next.head : undefined);
    if (obstacle && obstacle === this.#step?.waitsFor) return;
    this.#step?.work.unsubscribe();
    this.#step = undefined;

    if (turn) this.#begin(this.#takeOver(user, turn), obstacle);
    else if (wait)
      this.#begin(typeof wait === 'number' ? this.#sitOut(next, wait) : NEVER, obstacle);
    else if (givesWay) this.#begin(this.#giveWay(), obstacle);
    else if (next && !this.#cancelRecovery)
      this.#begin(this.#whenAppIsReady() ?? this.#sendNext(user));
  }

  #begin(action: Observable<unknown>, waitsFor?: object): void {
    const step = (this.#step = { waitsFor, work: new Subscription() });
    const observer = {
      complete: (): void => {
        if (this.#step !== step) return;
        this.#step = undefined;
        this.#storageDelayMs = FIRST_STORAGE_DELAY_MS;
        this.#review();
      },
      error: (error: unknown): void => {
        if (this.#step === step) this.#step = undefined;
        this.#backOff(error, () => this.#recover());
      },
    };
    this.#host.run(false, () => step.work.add(action.pipe(take(1)).subscribe(observer)));
  }

  /** Interceptors may need what the app's initializers load. Nothing once those are done. */
  #whenAppIsReady(): Observable<unknown> | undefined {
    const { done, donePromise } = this.#injector.get(ApplicationInitStatus);
    return done ? undefined : from(donePromise);
  }

  #takeOver(user: string, turn: Turn): Observable<void> {
    const free = (): Change[] => endTurn(this.#ledger, user, turn, 'interrupted');
    return this.#tabs.whenLeft(turn.id).pipe(switchMap(() => this.#store.transact(free)));
  }

  #sitOut({ head, setback }: Entry, delayMs: number): Observable<void> {
    const end = (): Change[] => {
      const entry = this.#ledger.find(head.id);
      return entry && entry.setback === setback ? endWait(entry) : [];
    };
    return new Observable((subscriber) =>
      this.#clock.later(delayMs, () => subscriber.next(0)),
    ).pipe(switchMap(() => this.#store.transact(end, 'relaxed')));
  }

  /** The tab that added a write gets to send it, if it can: that is where the app waits for `sent`. */
  #giveWay(): Observable<void> {
    return new Observable((subscriber) =>
      this.#clock.pause(GIVE_WAY_MS, () => {
        this.#isStandingIn = true;
        subscriber.next();
      }),
    );
  }

  #sendNext(user: string): Observable<unknown> {
    const id = randomId();
    return this.#tabs.hold(id).pipe(
      switchMap(() => this.#store.transact(() => takeTurn(this.#ledger, user, id), 'relaxed')),
      switchMap(() => {
        const turn = this.#ledger.turnFor(user);
        if (turn?.id !== id) return of(undefined);
        const entry = this.#ledger.find(turn.writeId)!;
        return this.#attempt(entry, turn).pipe(
          switchMap((result) => this.#conclude(entry, turn, result)),
        );
      }),
    );
  }

  /** Gives no result if the user signs out or the turn is taken away first. */
  #attempt(entry: Entry, turn: Turn): Observable<Result | undefined> {
    const { user } = entry.head;
    const mustStop = (): boolean =>
      this.#signedIn.current !== user || this.#ledger.turnFor(user)?.id !== turn.id;
    this.#isUrged = false;
    if (mustStop()) return of(undefined);
    return this.#courier
      .send(entry)
      .pipe(takeUntil(this.#changes.pipe(filter(mustStop))), defaultIfEmpty(undefined));
  }

  #conclude(entry: Entry, turn: Turn, result: Result | undefined): Observable<void> {
    const { user } = entry.head;
    const response = result && 'response' in result ? result.response : undefined;
    const decide = (): Change[] => endTurn(this.#ledger, user, turn, this.#endingOf(entry, result));
    return this.#store.transact(decide).pipe(
      map(() => {
        if (!response || this.#signedIn.current !== user) return;
        const write = { ...entry.view, state: 'sent', error: undefined } as const;
        if (this.sent.observed) this.#host.run(true, () => this.sent.next({ write, response }));
      }),
    );
  }

  #endingOf({ head, setback = NO_SETBACK }: Entry, result: Result | undefined): Ending {
    if (result && 'response' in result) return 'accepted';
    // What was refused while its user was signing out says nothing about the write.
    if (!result || this.#signedIn.current !== head.user) return 'interrupted';
    const after = setbackAfter(result, setback, Math.random());
    return this.#isUrged && after.wait !== 'failed' ? { ...after, wait: 0 } : after;
  }

  /** Nothing is sent while storage fails, since nothing that is sent could be crossed off. */
  #backOff(error: unknown, tryAgain: () => void): void {
    if (this.#host.isDestroyed) return;
    this.#activity.storageFailed(`the outbox's storage failed: ${messageOf(error)}`);
    this.#cancelRecovery?.();
    this.#cancelRecovery = this.#clock.later(this.#storageDelayMs, tryAgain);
    this.#storageDelayMs = Math.min(2 * this.#storageDelayMs, MAX_STORAGE_DELAY_MS);
  }

  #recover(): void {
    this.#cancelRecovery?.();
    this.#cancelRecovery = undefined;
    this.#review();
  }
}
