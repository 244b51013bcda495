import type { HttpEvent } from '@angular/common/http';
import { inject } from '@angular/core';
import { Activity } from '../base/activity';
import { Clock } from '../base/clock';
import { Host } from '../base/host';
import { CONFIG } from '../base/settings';
import { isInDoubt, isUnanswered, toNetError, type Failure } from '../request/answer';
import type { Priority } from '../request/net-request';
import type { PreparedRequest } from '../request/prepared-request';
import { Attempt, type AttemptPlan } from './attempt';
import { answerOf, isFailure, type Outcome } from './outcome';
import { MAX_DELAY_MS, backoffDelay, isIdempotent, retryAfterMs } from './retry-delay';
import { Dispatcher } from './scheduling/dispatcher';
import { Scheduler } from './scheduling/scheduler';
import type { Slot } from './scheduling/slot';

/** Whoever an exchange works for. Any of these may close it. */
export interface ExchangeOwner {
  /** The request whose retry options count now, or nothing if it must not be retried. */
  requestToRetry(failure: Failure): PreparedRequest | undefined;
  /** Asked for each attempt. Returns nothing only after closing the exchange. */
  planAttempt(attempt: number): AttemptPlan | undefined;
  onEvent(event: HttpEvent<unknown>): void;
  onRetry(failure: Failure, delayMs: number): void;
  /** After this the owner calls `send` to go again, or `close`. */
  onOutcome(outcome: Outcome): void;
}

/** `waiting` is for the disk, a slot or a retry. */
type Phase = 'waiting' | 'running' | 'closed';

/** A request's way over the network: it waits for a slot, is sent, and is retried. */
export class Exchange {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #activity = inject(Activity);
  readonly #dispatcher = inject(Dispatcher);
  readonly #defaultRetry = inject(CONFIG).retry;
  readonly #owner: ExchangeOwner;
  readonly #slot: Slot;
  #priority: Priority;
  #phase: Phase = 'closed';
  #attempts = 0;
  /** Ends the running attempt, or the wait before a retry. */
  #endStep: (() => void) | undefined;
  /** The failure that is being retried. */
  #retried: Failure | undefined;
  /** The first failure after which a write may have been applied. */
  #doubt: Failure | undefined;

  /** Takes a place in line. Nothing is sent before `send`. Needs an injection context. */
  constructor(owner: ExchangeOwner, { url, origin }: PreparedRequest, priority: Priority) {
    this.#owner = owner;
    this.#priority = priority;
    this.#slot = inject(Scheduler).claim({ url, origin, priority, start: () => this.#start() });
    this.#slot.reserve();
    this.#enter('waiting');
  }

  get attempts(): number {
    return this.#attempts;
  }

  setPriority(priority: Priority): void {
    this.#slot.setPriority((this.#priority = priority));
  }

  /** Sends when its turn comes or, with `rush`, before returning. */
  send(rush = false): void {
    if (this.#phase !== 'waiting') return;
    if (rush || this.#priority === 'immediate') this.#slot.rush();
    else this.#dispatcher.submit(this.#slot);
  }

  /** If a retry is waiting, the failure before it becomes the outcome. */
  dropRetry(): void {
    if (this.#phase === 'waiting' && this.#retried) this.#owner.onOutcome(this.#retried);
  }

  /** Aborts whatever is under way, and frees the slot or the place in line. */
  close(): void {
    this.#slot.release();
    this.#enter('closed');
  }

  #enter(phase: Phase): void {
    if (this.#phase !== 'closed') this.#activity.count(this.#phase, -1);
    if (phase !== 'closed') this.#activity.count(phase);
    this.#phase = phase;
    const endStep = this.#endStep;
    this.#endStep = undefined;
    endStep?.();
  }

  #start(): void {
    this.#retried = undefined;
    const plan = !this.#host.isDestroyed && this.#owner.planAttempt(this.#attempts + 1);
    if (!plan || this.#phase === 'closed') return;
    this.#enter('running');
    this.#activity.count('sent');
    const listener = {
      onEvent: (event: HttpEvent<unknown>): void => this.#owner.onEvent(event),
      onOutcome: (outcome: Outcome): void => this.#conclude(outcome, plan.request),
    };
    const attempt = this.#host.create(
      () => new Attempt(plan, ++this.#attempts, this.#slot, listener),
    );
    this.#endStep = () => attempt.abort();
    this.#host.run(plan.inZone, () => attempt.send());
  }

  #conclude(outcome: Outcome, { isRead }: PreparedRequest): void {
    const answer = answerOf(outcome);
    if (answer) {
      if (answer.status !== 304) this.#activity.count('networkBytes', answer.bytes);
      const askedMs = retryAfterMs(answer);
      this.#slot.noteDone();
      if (askedMs > 0 && askedMs <= MAX_DELAY_MS) this.#slot.noteRetryAfter(askedMs);
    }
    this.#slot.release();
    this.#enter('waiting');
    if (!isFailure(outcome)) return this.#owner.onOutcome(outcome);

    const delayMs = this.#retryDelay(outcome);
    // A write that was applied may be refused the second time, as a DELETE is with a 404.
    if (delayMs === null)
      return this.#owner.onOutcome((outcome.kind === 'client' && this.#doubt) || outcome);
    if (!isRead && isInDoubt(answer)) this.#doubt ??= outcome;
    this.#pause(outcome, delayMs);
  }

  #pause(failure: Failure, delayMs: number): void {
    this.#retried = failure;
    this.#owner.onRetry(failure, delayMs);
    if (this.#phase === 'closed') return;
    this.#activity.count('retries');
    const attempts = this.#attempts;
    const cancel = this.#clock.pause(delayMs, () => this.send());
    if (attempts === this.#attempts) this.#endStep = cancel;
  }

  #retryDelay(failure: Failure): number | null {
    const request = this.#owner.requestToRetry(failure);
    if (!request) return null;
    const { retry = this.#defaultRetry ?? {}, idempotent = isIdempotent(request) } =
      request.options;
    const mayPass =
      isUnanswered(failure) ||
      (failure.kind !== 'too-large' && (failure.answer?.status ?? 0) >= 400);
    if (!retry || !idempotent || !mayPass) return null;
    const attempts = this.#attempts;
    if (typeof retry === 'object') return backoffDelay(retry, failure, attempts, Math.random());
    const delayMs = this.#host.guard(() => retry(toNetError(failure, request, attempts), attempts));
    return typeof delayMs === 'number' && delayMs >= 0 ? delayMs : null;
  }
}
