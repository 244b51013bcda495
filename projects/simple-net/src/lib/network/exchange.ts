import type { HttpEvent, HttpRequest } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { Subscription } from 'rxjs';
import { Activity } from '../core/activity';
import { Host } from '../core/host';
import { CONFIG, MIB, TEST_MODE } from '../core/settings';
import { isUnanswered, toNetError, type Failure } from '../request/answer';
import type { Priority } from '../request/net-request';
import type { PreparedRequest } from '../request/prepared-request';
import { sendAttempt } from './attempt';
import { BackendAdapter } from './backend-adapter';
import type { HttpStack } from './http-stack';
import type { Outcome } from './outcome';
import { backoffDelay, isIdempotent } from './retry-delay';
import { Scheduler, type Ticket } from './scheduler';
import { WireWatch } from './wire-watch';

/** One attempt's request. */
export interface Sending {
  readonly stack: HttpStack;
  readonly request: PreparedRequest;
  readonly http: HttpRequest<unknown>;
  readonly inZone: boolean;
}

/** Whoever an exchange works for. Any of these may abort it. */
export interface ExchangeOwner {
  /** The caller whose retry options count. It may change during an attempt. */
  readonly leader: { readonly request: PreparedRequest } | undefined;
  /** False rules out a retry, whatever those options say. */
  readonly mayRetry: boolean;
  /** Asked for each attempt. Returns nothing only after aborting the exchange. */
  nextSending(attempt: number): Sending | undefined;
  onEvent(event: HttpEvent<unknown>): void;
  onRetry(failure: Failure, delayMs: number): void;
  /** After this the owner calls `send` to go again, or `close`. */
  onOutcome(outcome: Outcome): void;
}

/** What all exchanges share. */
@Injectable({ providedIn: 'root' })
export class Network {
  readonly host = inject(Host);
  readonly config = inject(CONFIG);
  readonly isTest = inject(TEST_MODE);
  readonly backend = inject(BackendAdapter).kind;
  readonly activity = inject(Activity);
  readonly scheduler = inject(Scheduler);
  readonly wireWatch = inject(WireWatch);
}

/** A request's way over the network: it waits for a slot, is sent, and is retried. */
export class Exchange {
  attempts = 0;
  readonly #network: Network;
  readonly #owner: ExchangeOwner;
  readonly #ticket: Ticket;
  /** The running attempt, or the wait before a retry. */
  #step: Subscription | undefined;
  #phase: 'waiting' | 'running' | 'closed' = 'closed';

  /** Takes a place in line. Nothing is sent before `send`. */
  constructor(
    network: Network,
    owner: ExchangeOwner,
    origin: string,
    arrival: number,
    priority: Priority,
  ) {
    this.#network = network;
    this.#owner = owner;
    this.#ticket = {
      origin,
      arrival,
      priority,
      rank: 0,
      state: 'idle',
      start: () => this.#start(),
    };
    this.#enter('waiting', 'reserved');
  }

  get isRunning(): boolean {
    return this.#phase === 'running';
  }

  set priority(priority: Priority) {
    if (priority === this.#ticket.priority) return;
    this.#ticket.priority = priority;
    this.#network.scheduler.update(this.#ticket, this.#ticket.state);
  }

  /** Sends when a slot is free or, with `rush`, before returning. */
  send(rush = false): void {
    const { scheduler, isTest } = this.#network;
    this.#enter('waiting', 'ready');
    if (rush || isTest || this.#ticket.priority === 'immediate') scheduler.rush(this.#ticket);
  }

  /** Aborts whatever is under way, and frees the slot or the place in line. */
  close(): void {
    this.#enter('closed', 'idle');
  }

  #enter(phase: 'waiting' | 'running' | 'closed', state: Ticket['state']): void {
    const { activity, scheduler } = this.#network;
    if (phase !== this.#phase) {
      if (this.#phase !== 'closed') activity.count(this.#phase, -1);
      if (phase !== 'closed') activity.count(phase);
      this.#phase = phase;
    }
    scheduler.update(this.#ticket, state);
    const step = this.#step;
    this.#step = undefined;
    step?.unsubscribe();
  }

  #start(): void {
    const { host, config, activity, isTest, scheduler, wireWatch } = this.#network;
    const sending = this.#owner.nextSending(this.attempts + 1);
    if (!sending || this.#phase === 'closed') return;
    const { stack, request, http, inZone } = sending;
    const { options } = request;
    const retry = options.retry ?? config.retry;
    const growth = (typeof retry === 'object' && retry.timeoutMultiplier) || 1;
    const timeoutMs =
      (options.timeout ?? config.timeout ?? (isTest ? Infinity : 30_000)) *
      growth ** this.attempts++;

    this.#enter('running', 'running');
    activity.count('sent');
    const attempt = (this.#step = new Subscription());
    const watch = wireWatch.start(stack, request, attempt, (isOnWire) =>
      scheduler.update(this.#ticket, isOnWire ? 'running' : 'idle'),
    );
    const plan = {
      stack,
      request,
      http,
      timeoutMs,
      maxBytes: config.maxResponseBytes ?? 64 * MIB,
      reportsHeaders: this.#network.backend === 'fetch',
      onEvent: (event: HttpEvent<unknown>): void => {
        watch?.(event);
        this.#owner.onEvent(event);
      },
      onOutcome: (outcome: Outcome): void => {
        if (outcome.answer) wireWatch.noteAnswer();
        this.#conclude(outcome, this.#owner.leader?.request ?? request);
      },
    };
    host.run(inZone, () => sendAttempt(plan, attempt, host));
  }

  #conclude(outcome: Outcome, request: PreparedRequest): void {
    const { host, activity, isTest } = this.#network;
    if (outcome.answer && outcome.answer.status !== 304)
      activity.count('networkBytes', outcome.answer.bytes);
    this.#enter('waiting', 'idle');
    const delayMs = outcome.type === 'failure' ? this.#retryDelay(outcome, request) : null;
    if (outcome.type !== 'failure' || delayMs === null) return this.#owner.onOutcome(outcome);

    this.#owner.onRetry(outcome, delayMs);
    if (this.#phase === 'closed') return;
    activity.count('retries');
    if (isTest) this.send();
    else this.#step = new Subscription(host.after(delayMs, () => this.send()));
  }

  #retryDelay(failure: Failure, request: PreparedRequest): number | null {
    const { host, config } = this.#network;
    const { retry = config.retry ?? {}, idempotent = isIdempotent(request.method) } =
      request.options;
    const mayPass = isUnanswered(failure) || (failure.answer?.status ?? 0) >= 400;
    if (!retry || !idempotent || !mayPass || !this.#owner.mayRetry) return null;
    if (typeof retry === 'object')
      return backoffDelay(retry, failure, this.attempts, Math.random());
    const delayMs = host.guard(() =>
      retry(toNetError(failure, request, this.attempts), this.attempts),
    );
    return typeof delayMs === 'number' && delayMs >= 0 ? delayMs : null;
  }
}
