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
import type { CallEvents, CallTrace, CallView } from './call-events';
import { toResponse, type Delivery, type Recipient } from './recipient';
import type { Found, Search } from './search';

/** What a call asks of the pipeline. */
export interface CallOwner {
  /** Takes the call through the stages, from the first. */
  run(call: Call): void;
  mayDeliver(call: Call): boolean;
  /** The call's `parse` has rejected this entry's body. */
  discard(entry: Entry): void;
}

/** One caller's request, from its subscription to its end. It makes one search, or more if it starts over. */
export class Call implements CallHandle, CallView {
  readonly id: number;
  readonly entrance: Entrance;
  readonly #recipient: Recipient;
  readonly #events: CallEvents;
  readonly #owner: CallOwner;
  readonly #onEnd: (() => void)[] = [];

  #request: PreparedRequest;
  #priority: Priority;
  #search: Search | undefined;
  #attempts = 0;
  #hasRejectedCopy = false;
  #isOver = false;

  constructor(
    request: PreparedRequest,
    entrance: Entrance,
    recipient: Recipient,
    events: CallEvents,
    owner: CallOwner,
  ) {
    this.id = events.nextId();
    this.#request = request;
    this.entrance = entrance;
    this.#recipient = recipient;
    this.#events = events;
    this.#owner = owner;
    this.#priority = request.options.priority ?? 'normal';
  }

  get request(): PreparedRequest {
    return this.#request;
  }

  /** How many attempts its flight has made. */
  get attempts(): number {
    return this.#attempts;
  }

  get isAnswered(): boolean {
    return this.#isOver || !!this.#search?.isAnswered;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  get inZone(): boolean {
    return this.#recipient.inZone;
  }

  get priority(): Priority {
    return this.#priority;
  }

  get lookup(): Lookup {
    return this.#search?.lookup as Lookup;
  }

  get user(): string | null {
    return this.lookup?.user ?? null;
  }

  get query(): CacheQuery | undefined {
    return this.lookup?.query;
  }

  get labels(): readonly string[] {
    return this.query?.labels ?? labelsOf(this.request);
  }

  /** It must be answered from the cache or not at all. */
  get staysLocal(): boolean {
    return !!this.query && staysLocal(this.query);
  }

  get found(): Found | undefined {
    return this.#search?.found;
  }

  /** The stale answer that the caller has been given. */
  get shown(): Answer | undefined {
    return this.#search?.shown;
  }

  /** Starts the search for a result, forgetting whatever an earlier one found. */
  begin(lookup: Lookup): void {
    this.#stopWaiting();
    this.#search = { lookup, waits: [] };
  }

  /** More of the app's rules have turned out to match. They change neither its key nor its user. */
  amend(request: PreparedRequest, lookup: Lookup): void {
    this.#request = request;
    this.#search!.lookup = lookup;
  }

  /** Starts again from the first stage. */
  restart(): void {
    this.#owner.run(this);
  }

  noteFound(found: Found): void {
    this.#search!.found = found;
  }

  /** Its flight has made this many attempts. */
  noteAttempts(attempts: number): void {
    this.#attempts = attempts;
  }

  /** Joins shared work. It leaves when it is answered, ends or starts again. */
  waitFor<Member>(task: SharedTask<Member>, member: Member): void {
    this.#search!.waits.push([task, member]);
    task.join(member, this.#priority);
  }

  isWaitingAs(member: unknown): boolean {
    return this.#search!.waits.some(([, own]) => own === member);
  }

  setPriority(priority: Priority): void {
    this.#priority = priority;
    for (const [task, member] of this.#search?.waits ?? []) task.join(member, priority);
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
    this.#search!.shown = delivery.answer;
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

  /** Ends with a stored copy in place of a failure. The caller may have been shown it already. */
  standIn(delivery: Delivery, failure: Failure): void {
    if (this.shown) this.complete(failure);
    else this.succeed({ ...delivery, because: failure });
  }

  /** Ends with the stale value, which has turned out to be current. */
  confirm(entry: Entry | undefined): void {
    this.#events.noteConfirmed();
    this.#inTurn(() => this.#recipient.tell((receiver) => receiver.confirm?.(entry)));
    this.complete();
  }

  /** Ends with what the caller has been given. */
  complete(because?: Failure): void {
    if (this.isOver) return;
    this.#answer();
    this.#inTurn(() =>
      this.#end({ type: 'completed' }, (receiver) => receiver.complete(), { because }),
    );
  }

  fail(failure: Failure): void {
    const { kind, answer } = failure;
    this.#end(
      { type: 'failed', kind, status: answer?.status },
      (receiver) => receiver.error(toNetError(failure, this.request, this.#attempts), answer),
      { answer },
    );
  }

  /** Completes the caller with no further value. */
  cancel(): void {
    this.#end({ type: 'cancelled' }, (receiver) => receiver.complete());
  }

  /** Leaving upon the last value, as `take(1)` does, is no cancellation. */
  leave(): void {
    this.#end({ type: this.isAnswered && !this.#search?.parsing ? 'completed' : 'cancelled' });
  }

  #answer(): void {
    this.#search!.isAnswered = true;
    this.#stopWaiting();
  }

  #stopWaiting(): void {
    for (let wait; (wait = this.#search?.waits.pop());) wait[0].leave(wait[1]);
  }

  #deliver(delivery: Delivery): void {
    const search = this.#search!;
    this.#inTurn(() => {
      const { parse } = this.request.options;
      try {
        const response = toResponse(delivery, this.request.method);
        if (!parse) return this.#emit(response, delivery);
        const emit = (body: unknown): void => {
          search.parsing = undefined;
          if (search === this.#search) this.#emit({ ...response, body }, delivery);
        };
        const parsed = parse(response.body, response);
        if (!isThenable(parsed)) return emit(parsed);
        search.parsing = Promise.resolve(parsed).then(emit, (error: unknown) => {
          if (search === this.#search) this.#failParsing(error, delivery);
        });
      } catch (error) {
        this.#failParsing(error, delivery);
      }
    });
  }

  #emit(response: NetResponse, { answer, entry, source, stale, because }: Delivery): void {
    if (this.isOver) return;
    if (!this.#owner.mayDeliver(this)) return this.cancel();
    const { status, bytes } = answer;
    this.#events.publish(
      this,
      { type: 'delivered', source, stale, status, bytes },
      { answer, entry, because },
    );
    if (!this.isOver) this.#recipient.tell((receiver) => receiver.next(response, answer, entry));
  }

  /**
   * A body that `parse` rejects is not kept. A stored one may only be too old for the app, as after
   * a release that changed its schema, so the call starts over, once.
   */
  #failParsing(cause: unknown, { answer, entry, source, because }: Delivery): void {
    if (entry) this.#owner.discard(entry);
    const kind = cause instanceof TooLarge ? 'too-large' : 'parse';
    const isHit = (source === 'memory' || source === 'disk') && typeof because !== 'object';
    if (!isHit || this.staysLocal || this.#hasRejectedCopy || kind === 'too-large')
      return this.fail({ kind, reason: messageOf(cause), cause, answer });

    this.#hasRejectedCopy = true;
    // Later: whoever made this delivery is still working with the call.
    this.#search!.parsing = Promise.resolve().then(() => void (this.isOver || this.restart()));
  }

  /** Runs `action` once `parse` is done, unless the call has started over by then. */
  #inTurn(action: () => void, search = this.#search!): void {
    if (this.isOver || search !== this.#search) return;
    if (search.parsing) search.parsing.then(() => this.#inTurn(action, search));
    else action();
  }

  #end(
    step: RequestStep,
    message?: (receiver: Receiver) => void,
    details?: Pick<CallTrace, 'answer' | 'because'>,
  ): void {
    if (this.isOver) return;
    this.#isOver = true;
    this.#stopWaiting();
    this.#events.publish(this, step, details);
    if (message) this.#recipient.tell(message);
    for (const action of this.#onEnd) action();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}
