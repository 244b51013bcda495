import { ApplicationInitStatus, Injectable, Injector, inject, untracked } from '@angular/core';
import {
  Observable,
  Subject,
  Subscription,
  defaultIfEmpty,
  filter,
  finalize,
  from,
  map,
  merge,
  of,
  switchMap,
  take,
  takeUntil,
  tap,
} from 'rxjs';
import { Activity, Clock, Connectivity, Host, messageOf, type NetResponse } from 'simple-net/core';
import { PendingWrites, type PendingWrite } from 'simple-net/optimistic';
import { endTurn, endWait, reconnect, resume, takeTurn, type TurnEnding } from './decisions';
import { nextAction, type Action } from './next-action';
import { OlderTabs } from './older-tabs';
import { randomId } from './random-id';
import { Replica, type QueuedWrite } from './replica';
import { SignedIn } from './signed-in';
import { OutboxStore } from './storage/outbox-store';
import type { Change, Turn } from './storage/stored-format';
import { Tabs } from './tabs';
import { UNTRIED, retryStateAfter } from './verdict';
import { WriteAttempts, type WriteOutcome } from './write-attempt';

const GIVE_WAY_MS = 1000;
const FIRST_STORAGE_DELAY_MS = 1000;
const MAX_STORAGE_DELAY_MS = 60_000;

/**
 * Works off the signed-in user's line, one action at a time. Every tab has one. All that they must
 * agree on is in the stored records: whose turn it is, and whether the first write is due.
 */
@Injectable({ providedIn: 'root' })
export class Sender {
  readonly sent = new Subject<{ write: PendingWrite; response: NetResponse }>();

  readonly #host = inject(Host);
  readonly #injector = inject(Injector);
  readonly #clock = inject(Clock);
  readonly #activity = inject(Activity);
  readonly #pending = inject(PendingWrites);
  readonly #store = inject(OutboxStore);
  readonly #replica = inject(Replica);
  readonly #tabs = inject(Tabs);
  readonly #signedIn = inject(SignedIn);
  readonly #attempts = inject(WriteAttempts);
  readonly #changes = merge(this.#replica.changes, this.#signedIn.changes);
  #current: { readonly action: Action; readonly work: Subscription } | undefined;
  #storageDelayMs = FIRST_STORAGE_DELAY_MS;
  #cancelRecovery: (() => void) | undefined;
  /** Something has happened since the attempt began that may let the next one succeed. */
  #isWoken = false;
  /** An answer is being stored. If it was the first in a while, it counts as a reconnection too. */
  #isStoringAnswer = false;
  #isStandingIn = false;

  constructor() {
    if (!this.#host.isBrowser) return;
    inject(OlderTabs);
    const wakeWith = (decide: typeof resume) => (): void =>
      this.wake(() => decide(this.#replica, this.#signedIn.current));
    this.#changes.subscribe(() => this.#review());
    this.#signedIn.changes.subscribe(wakeWith(resume));
    inject(Connectivity)
      .reconnections.pipe(filter(() => !this.#isStoringAnswer))
      .subscribe(wakeWith(reconnect));
    this.#host.onDestroy(() => {
      this.#cancelRecovery?.();
      this.#current?.work.unsubscribe();
    });
    wakeWith(resume)();
  }

  /** Stores a decision that ends waits, and goes on at once. */
  wake(decide: () => readonly Change[]): void {
    this.#isWoken = true;
    // Readers would otherwise refresh while the decision is being stored, and again after the writes.
    if (this.#replica.nextFor(this.#signedIn.current)) this.#setSending(true);
    this.#store.transact(decide).subscribe({
      next: () => this.#recover(),
      error: (error: unknown) => this.#backOff(error, () => this.wake(decide)),
    });
  }

  /** Starts the action that the records call for, unless it is under way. Only a wait is broken off. */
  #review(): void {
    const current = this.#current;
    if (this.#host.isDestroyed || (current && !current.action.subject)) return;
    const user = this.#signedIn.current;
    const [turn, next] = [this.#replica.turnFor(user), this.#replica.nextFor(user)];
    if (turn || !next) this.#isStandingIn = false;
    const action = nextAction({
      turn,
      next,
      isStandingIn: this.#isStandingIn,
      isStorageFailing: !!this.#cancelRecovery,
      isAppReady: this.#injector.get(ApplicationInitStatus).done,
    });
    this.#setSending(action.type !== 'idle' && action.type !== 'delay' && !this.#cancelRecovery);
    if (current && current.action.subject === action.subject) return;
    current?.work.unsubscribe();
    this.#current = undefined;
    const work = this.#workFor(action, user);
    if (work) this.#begin(action, work);
  }

  #workFor(action: Action, user: string): Observable<unknown> | undefined {
    switch (action.type) {
      case 'idle':
        return undefined;
      case 'await-app':
        return from(this.#injector.get(ApplicationInitStatus).donePromise);
      case 'await-turn':
        return this.#takeOver(user, action.subject);
      case 'give-way':
        return this.#timer('pause', GIVE_WAY_MS).pipe(tap(() => (this.#isStandingIn = true)));
      case 'delay':
        return this.#sitOut(action);
      case 'send':
        return this.#sendNext(user);
    }
  }

  #begin(action: Action, work: Observable<unknown>): void {
    const current = (this.#current = { action, work: new Subscription() });
    const observer = {
      complete: (): void => {
        if (this.#current !== current) return;
        this.#current = undefined;
        this.#storageDelayMs = FIRST_STORAGE_DELAY_MS;
        this.#review();
      },
      error: (error: unknown): void => {
        if (this.#current === current) this.#current = undefined;
        this.#backOff(error, () => this.#recover());
      },
    };
    this.#host.run(false, () => current.work.add(work.pipe(take(1)).subscribe(observer)));
  }

  #takeOver(user: string, turn: Turn): Observable<void> {
    const free = (): Change[] => endTurn(this.#replica, user, turn, 'interrupted');
    return this.#tabs.whenLeft(turn.id).pipe(switchMap(() => this.#store.transact(free)));
  }

  #sitOut({ writeId, subject, ms }: Action & { type: 'delay' }): Observable<void> {
    const end = (): Change[] => {
      const write = this.#replica.find(writeId);
      return write?.retryState === subject ? endWait(write) : [];
    };
    return this.#timer('later', ms).pipe(switchMap(() => this.#store.transact(end, 'relaxed')));
  }

  #timer(kind: 'pause' | 'later', ms: number): Observable<void> {
    return new Observable((subscriber) => this.#clock[kind](ms, () => subscriber.next()));
  }

  #sendNext(user: string): Observable<unknown> {
    const id = randomId();
    return this.#tabs.hold(id).pipe(
      switchMap(() => this.#store.transact(() => takeTurn(this.#replica, user, id), 'relaxed')),
      switchMap(() => {
        const turn = this.#replica.turnFor(user);
        if (turn?.id !== id) return of(undefined);
        const write = this.#replica.find(turn.writeId)!;
        return this.#attempt(write, turn).pipe(
          switchMap((outcome) => this.#conclude(write, turn, outcome)),
        );
      }),
    );
  }

  /** Gives no outcome if the user signs out or the turn is taken away first. */
  #attempt(write: QueuedWrite, turn: Turn): Observable<WriteOutcome | undefined> {
    const { user } = write.head;
    const isValid = (): boolean =>
      this.#signedIn.current === user && this.#replica.turnFor(user)?.id === turn.id;
    this.#isWoken = false;
    if (!isValid()) return of(undefined);
    const catchUp = this.#store.transact(() => [], 'relaxed');
    return this.#attempts
      .send(write, { isValid, catchUp })
      .pipe(takeUntil(this.#changes.pipe(filter(() => !isValid()))), defaultIfEmpty(undefined));
  }

  #conclude(write: QueuedWrite, turn: Turn, outcome: WriteOutcome | undefined): Observable<void> {
    const { id, user } = write.head;
    const response = outcome && 'response' in outcome ? outcome.response : undefined;
    if (response) this.#replica.noteResponse(id, response.body);
    const decide = (): Change[] =>
      endTurn(this.#replica, user, turn, this.#endingOf(write, outcome));
    this.#isStoringAnswer = !!outcome && 'answer' in outcome && !!outcome.answer;
    return this.#store.transact(decide).pipe(
      finalize(() => (this.#isStoringAnswer = false)),
      map(() => {
        if (!response || this.#signedIn.current !== user || !this.sent.observed) return;
        const accepted = this.#replica.viewOnceAccepted(write, response.body);
        this.#host.run(true, () => this.sent.next({ write: accepted, response }));
      }),
    );
  }

  #endingOf(
    { head, retryState = UNTRIED }: QueuedWrite,
    outcome: WriteOutcome | undefined,
  ): TurnEnding {
    if (outcome && 'response' in outcome) return { accepted: outcome.response.body };
    // What was refused while its user was signing out says nothing about the write.
    if (!outcome || this.#signedIn.current !== head.user) return 'interrupted';
    const after = retryStateAfter(outcome, retryState, Math.random());
    const goesOn =
      this.#isWoken && (after.wait === 'paused' || (!outcome.answer && after.wait !== 'failed'));
    return goesOn ? { ...after, wait: 0 } : after;
  }

  #backOff(error: unknown, tryAgain: () => void): void {
    if (this.#host.isDestroyed) return;
    this.#activity.storageFailed(`the outbox's storage failed: ${messageOf(error)}`);
    this.#setSending(false);
    this.#cancelRecovery?.();
    this.#cancelRecovery = this.#clock.later(this.#storageDelayMs, tryAgain);
    this.#storageDelayMs = Math.min(2 * this.#storageDelayMs, MAX_STORAGE_DELAY_MS);
  }

  #recover(): void {
    this.#cancelRecovery?.();
    this.#cancelRecovery = undefined;
    this.#review();
  }

  #setSending(isSending: boolean): void {
    untracked(() => this.#pending.isOutboxSending.set(isSending));
  }
}
