import {
  HttpErrorResponse,
  HttpEventType,
  type HttpEvent,
  type HttpRequest,
  type HttpResponseBase,
} from '@angular/common/http';
import { inject } from '@angular/core';
import { Subscription } from 'rxjs';
import { Clock } from '../base/clock';
import { Host } from '../base/host';
import { CONFIG } from '../base/settings';
import type { Answer, Failure } from '../request/answer';
import type { PreparedRequest } from '../request/prepared-request';
import { sizeOfBody } from '../request/request-body';
import { limitsOf, type Limits } from './attempt-limits';
import { HoldWatch } from './hold-watch';
import { HttpClientStack, type HttpStack } from './http-stack';
import { isFailure, toAnswer, toOutcome, type Outcome, type AttemptRecord } from './outcome';
import type { Slot } from './scheduling/slot';
import { StallWatch, type Watch } from './stall-watch';
import { ATTEMPT, type Exit, type WireListener } from './wire/wire';
import type { WireAudit } from './wire/wire-audit';

const SERVER_TIMEOUT_MS = 30_000;
/** How long an interceptor is given to renew a token for a request that nobody wants any more. */
export const RENEWAL_MS = 30_000;

/** What one attempt sends, and how. */
export interface AttemptPlan extends Pick<WireListener, 'wantsProgress' | 'mayLeave'> {
  readonly stack: HttpStack;
  readonly request: PreparedRequest;
  readonly http: HttpRequest<unknown>;
  readonly inZone: boolean;
  /** Only time limits that the app gave apply. */
  readonly isPatient: boolean;
  /** The library may drop it by itself, as a picture that leaves view. */
  readonly isBackground?: boolean;
  readonly audit?: WireAudit;
  /** Headers, or bytes of the body, have come. */
  readonly onBytes: () => void;
  /** Fits the request to the URL that it is really sent to. */
  readonly address?: WireListener['address'];
}

export interface AttemptOwner {
  /** Gets every event but the response, as the app's interceptors passed it on. */
  onEvent(event: HttpEvent<unknown>): void;
  /** Called once, unless the attempt is aborted first. */
  onOutcome(outcome: Outcome): void;
}

/** What ends an attempt. Only with `stack` has its stream ended by itself. */
type Ending =
  /** A response, whatever was thrown, or nothing. */
  | { readonly by: 'stack'; readonly gave?: { readonly result: unknown } }
  | { readonly by: 'not-modified'; readonly response: unknown }
  | { readonly by: 'limit'; readonly failure: Failure };

/** Sends a request once, within its limits of time and size. Needs an injection context. */
export class Attempt implements WireListener {
  readonly wantsProgress: boolean;
  readonly audit: WireAudit | undefined;
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #stalls = inject(StallWatch);
  readonly #holds = inject(HoldWatch);
  readonly #plan: AttemptPlan;
  readonly #limits: Limits;
  readonly #slot: Slot;
  readonly #owner: AttemptOwner;
  readonly #stream = new Subscription();
  readonly #seen: AttemptRecord;
  /** In this order. It is `finished` once its end is known, though reading an error's body may take longer. */
  #phase: 'open' | 'finished' | 'closed' = 'open';
  #exit:
    | { readonly request: HttpRequest<unknown>; readonly exit: Exit; readonly time: number }
    | undefined;
  #loadedBytes = 0;
  /** It is with the app's interceptors, on its way to the exit or back from there with an error. */
  #isHeld = false;
  #isSpent = false;
  #watch: Watch | undefined;
  #cancelTimeout: (() => void) | undefined;
  #cancelHoldWatch: (() => void) | undefined;

  /** `number` counts from 1. */
  constructor(plan: AttemptPlan, number: number, slot: Slot, owner: AttemptOwner) {
    const defaults = this.#host.isBrowser
      ? { stallMs: this.#clock.stallTimeoutMs }
      : { timeoutMs: SERVER_TIMEOUT_MS };
    this.#limits = limitsOf(plan.request, inject(CONFIG), plan.isPatient ? {} : defaults, number);
    this.#plan = plan;
    this.#slot = slot;
    this.#owner = owner;
    this.#seen = { request: plan.request, requestTime: Date.now() };
    this.wantsProgress = plan.wantsProgress;
    this.audit = plan.audit;
  }

  get isSpent(): boolean {
    return this.#isSpent;
  }

  /** The outcome may be known before this returns. */
  send(): void {
    const { stack, http } = this.#plan;
    try {
      if (this.#host.isCutOff) throw new HttpErrorResponse({ url: http.urlWithParams });
      http.context.set(ATTEMPT, this);
      const stream = stack.performRequest(http).subscribe({
        next: (event) => this.#onEvent(event),
        error: (error: unknown) => this.#finish({ by: 'stack', gave: { result: error } }),
      });
      this.#stream.add(stream);
      if (this.#phase === 'open' && !this.#watch) this.#awaitSending();
      // Also runs when Angular drops a request with neither completion nor error.
      stream.add(() => this.#finish({ by: 'stack' }));
    } catch (error) {
      this.#finish({ by: 'stack', gave: { result: error } });
    }
  }

  abort(): void {
    const hasFinished = this.#phase === 'finished';
    this.#phase = 'closed';
    this.#stopTimers();
    const { request, isBackground } = this.#plan;
    this.#isSpent ||= request.isRead && !!this.#exit;
    // After a response, let the stream complete first, as the interceptors expect.
    if (hasFinished) return this.#host.soon(() => this.#stream.unsubscribe());
    // An interceptor that holds it may be renewing the token for all the app's requests, and must not
    // be cut short. It is then left as soon as it lets the request go.
    const leave = (): void => this.#stream.unsubscribe();
    if (this.#isHeld && isBackground && request.isRead)
      this.#stream.add(this.#clock.later(RENEWAL_MS, leave));
    else leave();
  }

  onInterceptors(): void {
    this.#isHeld = true;
  }

  mayLeave(): boolean {
    this.#isHeld = false;
    if (this.#phase === 'closed') this.#stream.unsubscribe();
    return this.#phase === 'open' && this.#plan.mayLeave() && this.audit?.mayLeave() !== false;
  }

  address(request: HttpRequest<unknown>, url: string): HttpRequest<unknown> {
    this.#seen.wireUrl = url;
    return this.#plan.address?.(request, url) ?? request;
  }

  onExit(request: HttpRequest<unknown>, exit: Exit): void {
    this.#exit = { request, exit, time: performance.now() };
  }

  onWireEvent(event: HttpEvent<unknown>): void {
    if (this.#phase === 'open') this.#observe(event);
  }

  onWireError(error: unknown): void {
    if (this.#phase !== 'open') return;
    this.#seen.wireError = error;
    this.#isHeld = true;
    if ((error as HttpErrorResponse)?.status === 304)
      this.#finish({ by: 'not-modified', response: error });
    else this.#lendSlot();
  }

  #onEvent(event: HttpEvent<unknown>): void {
    if (this.#phase === 'closed' && !this.#isSpent) this.#stream.unsubscribe();
    if (this.#phase !== 'open' || !event) return;
    if (event.type === HttpEventType.Response)
      return this.#finish({ by: 'stack', gave: { result: event } });
    // Without a view of the wire, what the interceptors pass on has to do.
    if (!this.#seen.wireUrl) this.#observe(event);
    if (this.#phase === 'open') this.#owner.onEvent(event);
  }

  #observe(event: HttpEvent<unknown>): void {
    switch (event.type) {
      case HttpEventType.Sent:
        return this.#onSent();
      case HttpEventType.UploadProgress:
        return this.#watch?.noteUpload();
      case HttpEventType.ResponseHeader:
        return this.#onHeaders(event);
      case HttpEventType.DownloadProgress:
        this.#watch?.noteDownload(Math.max(event.loaded - this.#loadedBytes, 0));
        this.#plan.onBytes();
        this.#slot.noteBytes((this.#loadedBytes = event.loaded));
        return this.#checkSize(event.loaded);
      case HttpEventType.Response:
        this.#cancelHoldWatch = this.#holds.inInterceptors(() => this.#lendSlot());
    }
  }

  /** The request has not been seen to leave. */
  #awaitSending(): void {
    this.#startTimeout();
    const isHeld = this.#isHeld || this.#exit?.exit.ahead === 'interceptors';
    if (isHeld || this.#plan.stack instanceof HttpClientStack)
      this.#cancelHoldWatch = this.#holds.inInterceptors(() => this.#slot.release());
    // The app's own stack need not report `Sent`.
    else this.#onSent();
  }

  /** An interceptor may send the request more than once, as after a token refresh. */
  #onSent(): void {
    const { request, exit, time } = this.#exit ?? {};
    const { stallMs, blindStallMs } = this.#limits;
    const seen = this.#seen;
    this.#stopTimers();
    this.#startTimeout();
    this.#isHeld = false;
    this.#loadedBytes = 0;
    seen.head = seen.wireError = undefined;
    seen.awaitsHeaders = exit?.backend === 'fetch';
    this.#slot.noteSent(seen.wireUrl);

    // With `integrity`, fetch reports nothing until it has the whole body.
    const isBlind = request && (!request.reportProgress || request.integrity);
    const limitMs = isBlind ? blindStallMs : stallMs;
    const onStall = (): void => this.#finish(timeout(`no byte in ${limitMs} ms`));
    const url = seen.wireUrl ?? seen.request.url;
    this.#watch = this.#stalls.start(limitMs, sizeOfBody(seen.request.body), onStall, url);
    if (exit?.ahead === 'interceptors')
      this.#cancelHoldWatch = this.#holds.onTheWire(seen.request.writtenUrl, time!, () =>
        this.#lendSlot(),
      );
  }

  #onHeaders(head: HttpResponseBase): void {
    this.#seen.head = head;
    this.#watch?.noteDownload(0);
    this.#slot.noteHeaders();
    // HttpClient is about to turn a 304 into an error, which the app's interceptors would report.
    if (head.status === 304) return this.#finish({ by: 'not-modified', response: head });
    // An interceptor may keep the error, and nothing would tell.
    if (head.status >= 400 && !this.#seen.wireUrl) this.#slot.release();
    if (this.#plan.request.method !== 'HEAD')
      this.#checkSize(Number(head.headers.get('content-length')));
  }

  /** The request is off the wire, and the interceptors may keep it while a token is refreshed. */
  #lendSlot(): void {
    this.#watch?.stop();
    this.#slot.release();
  }

  #checkSize(bytes: number): void {
    const { head } = this.#seen;
    if (!(bytes > this.#limits.maxBytes)) return;
    const failure = this.#tooLarge(head && toAnswer(head, null, this.#seen));
    this.#finish({ by: 'limit', failure });
  }

  #tooLarge(answer: Answer | undefined): Failure {
    return {
      kind: 'too-large',
      reason: `over maxResponseBytes (${this.#limits.maxBytes})`,
      answer,
    };
  }

  #startTimeout(): void {
    const { timeoutMs } = this.#limits;
    if (timeoutMs === Infinity) return;
    this.#cancelTimeout = this.#host.after(timeoutMs, () =>
      this.#finish(timeout(`no whole answer in ${timeoutMs} ms`)),
    );
  }

  #stopTimers(): void {
    this.#cancelTimeout?.();
    this.#cancelHoldWatch?.();
    this.#watch?.stop();
  }

  /** The one way to an outcome. Only its first call counts. */
  #finish(ending: Ending): void {
    if (this.#phase !== 'open') return;
    this.#phase = 'finished';
    this.#stopTimers();
    if (ending.by !== 'stack') this.#stream.unsubscribe();
    // An audited write is its keeper's to send again.
    else this.#isSpent = !this.audit;
    const report = (outcome: Outcome): void => {
      if (this.#phase === 'closed') return;
      if (outcome && (!isFailure(outcome) || outcome.answer)) this.#holds.noteAnswer(!!this.#watch);
      this.#owner.onOutcome(outcome);
    };
    let outcome;
    try {
      outcome = this.#read(ending);
    } catch (error) {
      // The stack gave something that only looks like a response.
      outcome = toOutcome(error, { request: this.#plan.request, requestTime: 0 });
    }
    if (outcome instanceof Promise) outcome.then(report);
    else report(outcome);
  }

  #read(ending: Ending): Outcome | Promise<Outcome> {
    if (ending.by === 'limit') return ending.failure;
    if (ending.by === 'not-modified') return toOutcome(ending.response, this.#seen);
    const { gave } = ending;
    const outcome = this.audit
      ? this.audit.read(gave?.result, this.#seen)
      : gave && toOutcome(gave.result, this.#seen);
    if (!outcome || outcome instanceof Promise || isFailure(outcome)) return outcome;
    // With no progress events, the size shows only now.
    const isTooLarge = (this.#loadedBytes || outcome.bytes) > this.#limits.maxBytes;
    return isTooLarge ? this.#tooLarge({ ...outcome, body: null }) : outcome;
  }
}

function timeout(reason: string): Ending {
  return { by: 'limit', failure: { kind: 'timeout', reason } };
}
