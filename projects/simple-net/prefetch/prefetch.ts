import { HttpEventType, HttpResponse, type HttpEvent } from '@angular/common/http';
import {
  Observable,
  Subject,
  Subscription,
  concatMap,
  firstValueFrom,
  from,
  of,
  type Subscriber,
} from 'rxjs';
import {
  copyBody,
  toHttpHeaders,
  type Answer,
  type CallHandle,
  type CallView,
  type PrefetchFate,
  type Receiver,
} from 'simple-net/core';
import { mayBeGarbled } from './identity';

type Events = Observable<HttpEvent<unknown>>;

/** Whoever keeps prefetches until they are taken. */
export interface PrefetchOwner {
  onAnswer(prefetch: Prefetch): void;
  /** Called once. From then on no reader may find it. */
  onEnd(prefetch: Prefetch, fate: PrefetchFate, reader?: CallView): void;
}

/** A read that has joined a prefetch under way. */
interface Taker {
  readonly subscriber: Subscriber<HttpEvent<unknown>>;
  readonly onAnswer: (answer: Answer | undefined) => void;
}

/** One read that is made ahead of its reader, from the wish for it until it is taken or dropped. */
export class Prefetch {
  /** All that stops when it is dropped. */
  readonly work = new Subscription();
  readonly #owner: PrefetchOwner;
  readonly #holders = new Set<object>();
  readonly #arrival = new Subject<Answer>();
  #call: CallHandle | undefined;
  #isHurried = false;
  #hasLeft = false;
  #answer: Answer | undefined;
  #taker: Taker | undefined;
  #hasEnded = false;

  constructor(owner: PrefetchOwner) {
    this.#owner = owner;
    this.work.add(() => this.#arrival.complete());
  }

  /** Set once it has arrived. */
  get answer(): Answer | undefined {
    return this.#answer;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Its link has been pressed. At `low`, a link's second read would wait for the first one's bytes. */
  hurry(): void {
    this.#isHurried = true;
    if (!this.#call?.isOver) this.#call?.setPriority('normal');
  }

  /** Several links may lead to the same read. */
  hold(link: object): void {
    this.#holders.add(link);
  }

  release(link: object): void {
    if (this.#holders.delete(link) && !this.#holders.size) this.drop('left-view');
  }

  /** `start` makes its call. `isStillFor` tells whether that call is for the user who wished for it. */
  run(start: (receiver: Receiver) => CallHandle | undefined, isStillFor: () => boolean): void {
    let stored: Answer | undefined;
    const arrive = (answer: Answer): void => {
      if (!isStillFor()) return this.#fail('user');
      this.#answer = answer;
      this.#arrival.next(answer);
      this.#arrival.complete();
      if (this.#taker) this.#taker.onAnswer(answer);
      else if (!this.#hasEnded) this.#owner.onAnswer(this);
    };
    this.#call = start({
      event: (event) => {
        this.#hasLeft = true;
        // They keep its reader from taking the wait for silence.
        if (event.type === HttpEventType.DownloadProgress) this.#taker?.subscriber.next(event);
      },
      next: ({ stale, source }, answer) => {
        if (stale) stored = answer;
        else if (source === 'memory' || source === 'disk') this.#fail('needless');
        else arrive(answer);
      },
      confirm: (entry) => arrive(entry?.answer ?? { ...stored!, responseTime: Date.now() }),
      error: () => this.#fail('failed'),
      complete: () => void (this.#answer ?? this.#fail(isStillFor() ? 'failed' : 'user')),
    });
    this.work.add(() => this.#call?.leave());
    if (this.#isHurried) this.hurry();
  }

  /** Answers a read's attempt as the server would, or else lets `send` ask the server. */
  take(reader: CallView, send: () => Events): Events {
    const isReadable = (answer: Answer): boolean =>
      reader.entrance.transport?.name === 'interceptor' || !mayBeGarbled(answer);
    const whole = this.#answer;
    if (whole ? !isReadable(whole) : !this.#hasLeft) {
      this.drop(whole ? 'declined' : 'overtaken', reader);
      return send();
    }
    this.#end('taken', reader);
    return new Observable((subscriber) => {
      const onAnswer = (answer: Answer | undefined): void => {
        this.#taker = undefined;
        // Its failure is not its reader's, who has retries and interceptors of its own.
        if (!answer || !isReadable(answer)) return void send().subscribe(subscriber);
        subscriber.next(toResponse(answer));
        subscriber.complete();
      };
      subscriber.add(this.work);
      subscriber.next({ type: HttpEventType.Sent });
      if (this.#answer || this.#call!.isOver) return onAnswer(this.#answer);
      this.#taker = { subscriber, onAnswer };
      this.#call!.setPriority(reader.priority);
    });
  }

  /**
   * An ending for an interceptor that cannot be left, as behind a promise or `shareReplay`: the answer,
   * which this does not take, or else `asCall`. The promise gives all others time to leave.
   */
  follow(asCall: Events): Events {
    return from(firstValueFrom(this.#arrival, { defaultValue: undefined })).pipe(
      concatMap((answer) => (answer ? of(toResponse(answer)) : asCall)),
    );
  }

  /** Does nothing once it has been taken. */
  drop(fate: PrefetchFate, reader?: CallView): void {
    if (this.#end(fate, reader)) this.work.unsubscribe();
  }

  #fail(fate: PrefetchFate): void {
    this.drop(fate);
    this.#taker?.onAnswer(undefined);
  }

  #end(fate: PrefetchFate, reader: CallView | undefined): boolean {
    if (this.#hasEnded) return false;
    this.#hasEnded = true;
    this.#owner.onEnd(this, fate, reader);
    // Links keep what has ended, and must not keep its body.
    if (fate !== 'taken') this.#answer = undefined;
    else this.work.add(() => (this.#answer = undefined));
    return true;
  }
}

/** The time that it has waited counts as its age, so that it is not fresh for longer than it may be. */
function toResponse(answer: Answer): HttpResponse<unknown> {
  const { status, statusText, url, redirected, responseType, headers, body, form } = answer;
  const waited = Math.floor((Date.now() - answer.responseTime) / 1000);
  const age = waited > 0 ? `${(Number(headers['age']) || 0) + waited}` : undefined;
  return new HttpResponse({
    status,
    statusText,
    url,
    redirected,
    responseType,
    headers: toHttpHeaders(age ? { ...headers, age } : headers),
    body: copyBody(body, form),
  });
}
