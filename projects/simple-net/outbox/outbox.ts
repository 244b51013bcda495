import { Injectable, computed, inject, untracked, type Signal } from '@angular/core';
import {
  EMPTY,
  Subject,
  catchError,
  concatAll,
  from,
  of,
  switchMap,
  tap,
  type Observable,
} from 'rxjs';
import {
  CONFIG,
  Host,
  NetError,
  Scope,
  TooLarge,
  copyOptions,
  measureBody,
  messageOf,
  prepareRequest,
  sizeOfBody,
  warnOnce,
  type NetResponse,
  type PreparedRequest,
} from 'simple-net/core';
import type { PendingWrite } from 'simple-net/optimistic';
import { add, checkBodySize, discard, resume, retry } from './decisions';
import { Replica } from './replica';
import { OUTBOX_OPTIONS } from './outbox-options';
import { checkFields, checkRequest, headOf, type OutboxWrite } from './outbox-write';
import { randomId } from './random-id';
import { Sender } from './sender';
import { SignedIn } from './signed-in';
import { OutboxStore } from './storage/outbox-store';
import { toStoredBody } from './storage/stored-body';

/**
 * Keeps writes on disk until the server has accepted them. A user's writes go out in order, one at a
 * time, from one tab at a time, and only while that user is signed in. `provideOutbox` starts it.
 */
@Injectable({ providedIn: 'root' })
export class Outbox {
  readonly #host = inject(Host);
  readonly #config = inject(CONFIG);
  readonly #scope = inject(Scope);
  readonly #options = inject(OUTBOX_OPTIONS, { optional: true });
  readonly #store = inject(OutboxStore);
  readonly #replica = inject(Replica);
  readonly #signedIn = inject(SignedIn);
  readonly #sender = inject(Sender);
  /** What the app has asked for. Reading a file takes time, and later calls must not overtake it. */
  readonly #operations = new Subject<Observable<unknown>>();

  /** The signed-in user's writes from all tabs, in order, until they are accepted or discarded. */
  readonly writes: Signal<readonly PendingWrite[]> = computed(() =>
    this.#replica.watch(this.#signedIn.user()),
  );
  /** Each write that the server accepts, in the tab that sent it. */
  readonly sent: Observable<{ write: PendingWrite; response: NetResponse }> =
    this.#sender.sent.asObservable();

  constructor() {
    this.#operations.pipe(concatAll()).subscribe();
  }

  /**
   * Shows the write at once, and resolves with its id when it is on disk. If it cannot be stored, it
   * rejects with a `NetError` that names the cause, and the write is not sent.
   */
  add(write: OutboxWrite): Promise<string> {
    const details = { url: String(write?.url), method: String(write?.method) };
    const refuse = (cause: unknown): NetError => {
      const isFull = (cause as Error | null)?.name === 'QuotaExceededError';
      const kind = isFull || cause instanceof TooLarge ? 'too-large' : 'invalid';
      const reason = isFull ? 'storage is full' : messageOf(cause);
      return new NetError(kind, `not added to the outbox: ${reason}`, { ...details, cause });
    };
    const id = randomId();
    return new Promise((resolve, reject) => {
      const fail = (cause: unknown): void => reject(refuse(cause));
      try {
        const storing = untracked(() => this.#prepare(id, copyOptions(write)));
        this.#enqueue(storing, () => resolve(id), fail);
      } catch (cause) {
        fail(cause);
      }
    });
  }

  /** Ends a delay, or the pause after a 401. Failed writes stay as they are. */
  resume(): void {
    const user = this.#currentUser();
    this.#sender.wake(() => resume(this.#replica, user));
  }

  /** Tries a failed write again, or all of this user's, and ends a delay or pause. */
  retry(id?: string): void {
    const user = this.#currentUser();
    this.#sender.wake(() => retry(this.#replica, user, id));
  }

  /**
   * Removes a write and its dependants, or all of this user's.
   * One that is being sent is aborted, and may have arrived.
   */
  discard(id?: string): Promise<void> {
    const user = this.#currentUser();
    const removing = this.#store.transact(() => discard(this.#replica, user, id));
    return new Promise((resolve, reject) => this.#enqueue(removing, resolve, reject));
  }

  /** Checks a write, fixes it in time and shows it. Returns the work of storing it. */
  #prepare(id: string, write: OutboxWrite): Observable<void> {
    // It throws if the app's `scope` does: the write could be filed under the wrong user.
    this.#scope.watch();
    if (ngDevMode && !this.#config.scope) warnOnce(this.#config, NO_SCOPE);
    checkFields(write);
    const request = prepareRequest({ ...write }, this.#host.baseUrl, this.#config.rules);
    checkRequest(request, !!this.#options?.idempotencyHeaders);
    const head = headOf(id, this.#currentUser(), write, request, this.#keyFor(id, request));
    const bytes = measureBody(head).bytes + sizeOfBody(request.body);
    checkBodySize(bytes);

    const body = toStoredBody(request.body);
    // Its failure is heard when its turn comes.
    if (body instanceof Promise) body.catch(() => undefined);
    const withdraw = this.#replica.preview(
      head,
      request.body,
      body instanceof Promise ? undefined : body,
    );
    return (body instanceof Promise ? from(body) : of(body)).pipe(
      switchMap((body) => this.#store.transact(() => add(this.#replica, { ...head, body, bytes }))),
      tap({ error: withdraw }),
    );
  }

  #keyFor(id: string, { url }: PreparedRequest): PreparedRequest['headers'] | undefined {
    const keyOf = this.#options?.idempotencyHeaders;
    try {
      return keyOf && prepareRequest({ url, headers: keyOf(id) }, url).headers;
    } catch (cause) {
      throw new Error(`idempotencyHeaders failed: ${messageOf(cause)}`, { cause });
    }
  }

  #enqueue(work: Observable<void>, done: () => void, fail: (error: unknown) => void): void {
    const settled = work.pipe(
      tap(() => done()),
      catchError((error: unknown) => (fail(error), EMPTY)),
    );
    untracked(() => this.#operations.next(settled));
  }

  #currentUser(): string {
    this.#signedIn.notice();
    return this.#signedIn.current;
  }
}

const NO_SCOPE =
  "the outbox may send one user's writes with the next user's credentials, since no scope is " +
  'configured. Give provideSimpleNet a scope, or scope: () => null if nobody signs in.';
