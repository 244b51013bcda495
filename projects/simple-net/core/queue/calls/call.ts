import type { HttpEvent } from '@angular/common/http';
import { labelsOf, staysLocal, type CacheQuery, type Lookup } from '../../cache/cache-query';
import type { Entry } from '../../cache/entry';
import type { RequestStep } from '../../base/queue-event';
import type { SharedTask } from '../../base/shared-task';
import {
  isSuccess,
  statusFailure,
  toNetError,
  type Answer,
  type Failure,
} from '../../request/answer';
import { TooLarge, messageOf } from '../../request/net-error';
import type { Priority } from '../../request/net-request';
import type { NetResponse } from '../../request/net-response';
import type { PreparedRequest } from '../../request/prepared-request';
import type { CallHandle, Entrance, Receiver } from '../entrance';
import type { CallEvents, CallView } from './call-events';
import { toResponse, type Delivery, type Recipient } from './recipient';

/** What the cache had for a call, and the invalidation epoch at which it was found. */
export interface Found {
  readonly entry: Entry;
  readonly source: 'memory' | 'disk';
  readonly epoch: number;
}

/** What a call asks of the pipeline. */
export interface CallOwner {
  /** Takes the call through the stages, from the first. */
  run(call: Call): void;
  mayDeliver(call: Call): boolean;
  /** The call's `parse` has rejected this entry's body. */
  discard(entry: Entry): void;
}

/**
 * One caller's request, from its subscription to its end. It is `open` while its result is sought,
 * `answered` while `parse` may still be at work on that, and then `over`.
 */
export class Call implements CallHandle, CallView {
  readonly id: number;
  readonly request: PreparedRequest;
  readonly entrance: Entrance;
  readonly #recipient: Recipient;
  readonly #events: CallEvents;
  readonly #owner: CallOwner;
  readonly #onEnd: (() => void)[] = [];

  #phase: 'open' | 'answered' | 'over' = 'open';
  #priority: Priority;
  #lookup!: Lookup;
  #found: Found | undefined;
  #shown: Answer | undefined;
  #attempts = 0;
  /** The disk read and the flight that it waits for, each with who it is there. */
  #waits: [task: SharedTask<unknown>, member: unknown][] = [];
  /** Set while an asynchronous `parse` runs: what follows must wait its turn. */
  #parsing: Promise<void> | undefined;
  #hasStartedOver = false;

  constructor(
    request: PreparedRequest,
    entrance: Entrance,
    recipient: Recipient,
    events: CallEvents,
    owner: CallOwner,
  ) {
    this.id = events.nextId();
    this.request = request;
    this.entrance = entrance;
    this.#recipient = recipient;
    this.#events = events;
    this.#owner = owner;
    this.#priority = request.options.priority ?? 'normal';
  }

  get isAnswered(): boolean {
    return this.#phase !== 'open';
  }

  get isOver(): boolean {
    return this.#phase === 'over';
  }

  get inZone(): boolean {
    return this.#recipient.inZone;
  }

  get priority(): Priority {
    return this.#priority;
  }

  get lookup(): Lookup {
    return this.#lookup;
  }

  get user(): string | null {
    return this.#lookup?.user ?? null;
  }

  get query(): CacheQuery | undefined {
    return this.#lookup?.query;
  }

  get labels(): readonly string[] {
    return this.query?.labels ?? labelsOf(this.request);
  }

  /** It must be answered from the cache or not at all. */
  get staysLocal(): boolean {
    return !!this.query && staysLocal(this.query);
  }

  get found(): Found | undefined {
    return this.#found;
  }

  /** The stale answer that the caller has been given. */
  get shown(): Answer | undefined {
    return this.#shown;
  }

  /** Starts the search for a result, forgetting whatever an earlier one found. */
  begin(lookup: Lookup): void {
    this.#stopWaiting();
    this.#lookup = lookup;
    this.#found = this.#shown = undefined;
  }

  /** Starts again from the first stage. */
  restart(): void {
    this.#owner.run(this);
  }

  noteFound(found: Found): void {
    this.#found = found;
  }

  /** Its flight has made this many attempts. */
  noteAttempts(attempts: number): void {
    this.#attempts = attempts;
  }

  /** Joins shared work. It leaves when it is answered, ends or starts again. */
  waitFor<Member>(task: SharedTask<Member>, member: Member): void {
    this.#waits.push([task, member]);
    task.join(member, this.#priority);
  }

  isWaitingAs(member: unknown): boolean {
    return this.#waits.some(([, own]) => own === member);
  }

  setPriority(priority: Priority): void {
    this.#priority = priority;
    for (const [task, member] of this.#waits) task.join(member, priority);
  }

  /** `action` runs last, so that the app is not stable between this request and one that the caller makes next. */
  onEnd(action: () => void): void {
    if (this.isOver) action();
    else this.#onEnd.push(action);
  }

  report(step: RequestStep): void {
    if (!this.isOver) this.#events.publish(this, step);
  }

  progress(event: HttpEvent<unknown>): void {
    this.#recipient.tellEvent(event, this.request.options);
  }

  /** Delivers a stale value, and goes on waiting for the server. */
  showStale(delivery: Delivery): void {
    this.#shown = delivery.answer;
    this.#deliver(delivery);
  }

  /** Delivers the last value. An error that was stored is delivered as that error again. */
  succeed(delivery: Delivery): void {
    if (this.isAnswered) return;
    this.#answer();
    if (!isSuccess(delivery.answer.status)) return this.fail(statusFailure(delivery.answer));
    this.#deliver(delivery);
    this.complete();
  }

  /** Ends with the stale value, which has turned out to be current. */
  confirm(entry: Entry | undefined): void {
    this.#events.noteConfirmed();
    this.#inTurn(() => this.#recipient.tell((receiver) => receiver.confirm?.(entry)));
    this.complete();
  }

  /** Ends with what the caller has been given. */
  complete(): void {
    if (this.isOver) return;
    this.#answer();
    this.#inTurn(() => this.#end({ type: 'completed' }, (receiver) => receiver.complete()));
  }

  fail(failure: Failure): void {
    const { kind, answer } = failure;
    this.#end(
      { type: 'failed', kind, status: answer?.status },
      (receiver) => receiver.error(toNetError(failure, this.request, this.#attempts), answer),
      answer,
    );
  }

  /** Completes the caller with no further value. */
  cancel(): void {
    this.#end({ type: 'cancelled' }, (receiver) => receiver.complete());
  }

  /** Leaving upon the last value, as `take(1)` does, is no cancellation. */
  leave(): void {
    this.#end({ type: this.isAnswered && !this.#parsing ? 'completed' : 'cancelled' });
  }

  #answer(): void {
    this.#phase = 'answered';
    this.#stopWaiting();
  }

  #stopWaiting(): void {
    for (let wait; (wait = this.#waits.pop());) wait[0].leave(wait[1]);
  }

  #deliver(delivery: Delivery): void {
    this.#inTurn(() => {
      const { parse } = this.request.options;
      try {
        const response = toResponse(delivery, this.request.method);
        if (!parse) return this.#emit(response, delivery);
        const emit = (body: unknown): void => {
          this.#parsing = undefined;
          this.#emit({ ...response, body }, delivery);
        };
        const parsed = parse(response.body, response);
        if (!isThenable(parsed)) return emit(parsed);
        this.#parsing = Promise.resolve(parsed).then(emit, (error: unknown) =>
          this.#failParsing(error, delivery),
        );
      } catch (error) {
        this.#failParsing(error, delivery);
      }
    });
  }

  #emit(response: NetResponse, { answer, entry, source, stale }: Delivery): void {
    if (this.isOver) return;
    if (!this.#owner.mayDeliver(this)) return this.cancel();
    const { status, bytes } = answer;
    this.#events.publish(this, { type: 'delivered', source, stale, status, bytes }, answer, entry);
    if (!this.isOver) this.#recipient.tell((receiver) => receiver.next(response, answer, entry));
  }

  /**
   * A body that `parse` rejects is not kept. A stored one may only be too old for the app, as after
   * a release that changed its schema, so the call starts over, once.
   */
  #failParsing(cause: unknown, { answer, entry, source, isStandIn }: Delivery): void {
    if (entry) this.#owner.discard(entry);
    const kind = cause instanceof TooLarge ? 'too-large' : 'parse';
    const isHit = (source === 'memory' || source === 'disk') && !isStandIn;
    if (!isHit || this.staysLocal || this.#hasStartedOver || kind === 'too-large')
      return this.fail({ kind, reason: messageOf(cause), cause, answer });

    // Later: whoever made this delivery is still working with the call.
    this.#parsing = Promise.resolve().then(() => {
      if (this.isOver) return;
      this.#hasStartedOver = true;
      this.#parsing = undefined;
      this.#phase = 'open';
      this.restart();
    });
  }

  /** Runs `action` once `parse` is done. What was waiting when the call started over is dropped. */
  #inTurn(action: () => void, hadStartedOver = this.#hasStartedOver): void {
    if (this.isOver || hadStartedOver !== this.#hasStartedOver) return;
    if (this.#parsing) this.#parsing.then(() => this.#inTurn(action, hadStartedOver));
    else action();
  }

  #end(step: RequestStep, message?: (receiver: Receiver) => void, answer?: Answer): void {
    if (this.isOver) return;
    this.#phase = 'over';
    this.#stopWaiting();
    this.#events.publish(this, step, answer);
    if (message) this.#recipient.tell(message);
    for (const action of this.#onEnd) action();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}
