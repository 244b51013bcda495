import { HttpResponse, type HttpEvent, type HttpRequest } from '@angular/common/http';
import { Injectable, inject, type EnvironmentInjector } from '@angular/core';
import { defaultIfEmpty, take, tap, type Observable } from 'rxjs';
import {
  Activity,
  CONFIG,
  CallEvents,
  CallRegistry,
  Clock,
  Host,
  HttpCache,
  MIB,
  Pipeline,
  Prefetching,
  Scope,
  TAKE_OR_SEND,
  prepareRequest,
  type AttemptPlan,
  type CallTrace,
  type CallView,
  type Entrance,
  type PrefetchFate,
  type PreparedRequest,
} from 'simple-net/core';
import { identityOf, takesPrefetch, type Level, type Message } from './identity';
import { Prefetch, type PrefetchOwner } from './prefetch';
import { Sending, type Outgoing } from './sending';

type Events = Observable<HttpEvent<unknown>>;

const LIFETIME_MS = 30_000;
const MAX_WAITING_BYTES = 4 * MIB;

/** What is known of a prefetch that may yet be taken. */
interface Listing {
  /** What its links ask for, as they write it. */
  readonly key: string;
  readonly user: string | null;
  /** Set when it enters the pipeline. */
  identity?: string;
  call?: CallView;
}

/** Makes prefetches, and keeps each until the first identical read takes it or something spoils it. */
@Injectable({ providedIn: 'root' })
export class Prefetches implements PrefetchOwner {
  readonly #host = inject(Host);
  readonly #activity = inject(Activity);
  readonly #clock = inject(Clock);
  readonly #scope = inject(Scope);
  readonly #cache = inject(HttpCache);
  readonly #rules = inject(CONFIG).rules;
  readonly #pipeline = inject(Pipeline);
  readonly #calls = inject(CallRegistry);
  readonly #prefetching = inject(Prefetching);
  readonly #sending = new Sending();
  /** Oldest first. They are about as many as the links in view. */
  readonly #open = new Map<Prefetch, Listing>();
  /** The listing whose call is being added. */
  #starting: Listing | undefined;

  constructor() {
    this.#prefetching.divert = (call, plan) => this.#divert(call, plan);
    inject(CallEvents).traces.subscribe((trace) => this.#follow(trace));
    this.#cache.invalidations.subscribe(() => this.#dropAll('invalidation'));
    this.#host.onDestroy(() => this.#dropAll('left-view'));
  }

  /** The prefetch for a request: the one that is open, or a new one. */
  open(key: string, request: PreparedRequest, injector: EnvironmentInjector): Prefetch {
    const known = this.#find((listing) => listing.key === key);
    if (known) return known;
    const prefetch = new Prefetch(this);
    const listing: Listing = { key, user: this.#scope.current };
    this.#open.set(prefetch, listing);
    prefetch.work.add(
      this.#sending
        .prepare(prefetch, request, injector)
        .pipe(take(1), defaultIfEmpty(undefined))
        .subscribe((outgoing) => this.#start(prefetch, listing, request, outgoing)),
    );
    return prefetch;
  }

  #start(
    prefetch: Prefetch,
    listing: Listing,
    written: PreparedRequest,
    outgoing: Outgoing | undefined,
  ): void {
    const isStillFor = (): boolean => listing.user === this.#scope.current;
    if (!isStillFor()) return prefetch.drop('user');
    if (!outgoing || !this.#isWorthSending(outgoing, written)) return prefetch.drop('needless');
    const { request, transport } = outgoing;
    const entrance: Entrance = {
      takes: 'stale-then-fresh',
      isBackground: true,
      // So its failure does not count as the link's either.
      transport: { ...transport, mayRetry: () => false },
    };
    this.#prefetching.entrances.add(entrance);
    listing.identity = this.#identityOf(request, transport ? 'interceptor' : 'stack');
    // Readers join it here, and not in its flight, where its failure would be theirs.
    const own = {
      priority: 'low',
      coalesce: false,
      parse: undefined,
      signal: undefined,
      onProgress: undefined,
    } as const;
    this.#starting = listing;
    prefetch.run(
      (receiver) => this.#pipeline.start({ ...request, ...own }, receiver, entrance),
      isStillFor,
    );
    this.#starting = undefined;
  }

  /** Not if an interceptor has made a write of it, or if its reader has come meanwhile. */
  #isWorthSending({ request }: Outgoing, written: PreparedRequest): boolean {
    try {
      const { isRead, url, bodyDigest } = prepareRequest(
        { ...request },
        this.#host.baseUrl,
        this.#rules,
      );
      const isReader = (call: CallView): boolean =>
        [url, written.url].includes(call.request.url) &&
        [bodyDigest, written.bodyDigest].includes(call.request.bodyDigest) &&
        !this.#prefetching.entrances.has(call.entrance);
      return isRead && ![...this.#calls.all].some(isReader);
    } catch {
      return false;
    }
  }

  onAnswer(prefetch: Prefetch): void {
    prefetch.work.add(this.#clock.later(LIFETIME_MS, () => prefetch.drop('expired')));
    let bytes = 0;
    for (const waiting of [...this.#open.keys()].reverse()) {
      const own = waiting.answer?.bytes ?? 0;
      if (bytes + own > MAX_WAITING_BYTES) waiting.drop('no-room');
      else bytes += own;
    }
  }

  onEnd(prefetch: Prefetch, fate: PrefetchFate, reader?: CallView): void {
    const { call } = this.#open.get(prefetch)!;
    this.#open.delete(prefetch);
    if (fate === 'taken' && prefetch.answer) this.#prefetching.answered.add(reader!);
    if (call) this.#prefetching.ends.next({ id: call.id, fate, readerId: reader?.id });
  }

  #divert(call: CallView, plan: AttemptPlan): AttemptPlan {
    const { request, entrance } = call;
    if (
      !this.#open.size ||
      !request.isRead ||
      entrance.ignoresRules ||
      this.#prefetching.entrances.has(entrance)
    )
      return plan;
    const takerOf = (
      message: Message,
      level: Level,
    ): ((send: () => Events) => Events) | undefined => {
      const identity = this.#identityOf(message, level);
      const prefetch = identity && this.#find((listing) => listing.identity === identity);
      if (!prefetch) return undefined;
      if (takesPrefetch(call)) return (send) => this.#take(prefetch, call, send);
      // A later read must not get an older answer than this one does.
      return void prefetch.drop('declined', call);
    };
    const level = entrance.transport?.name === 'interceptor' ? 'interceptor' : 'stack';
    const taker = takerOf(request.options, level);
    if (taker) {
      const performRequest = (http: HttpRequest<unknown>): Events =>
        taker(() => plan.stack.performRequest(http));
      return { ...plan, stack: { performRequest } };
    }
    // Only after the app's interceptors can it be compared with a prefetch that has passed them.
    if (level === 'stack')
      plan.http.context.set(
        TAKE_OR_SEND,
        (http, send) => takerOf(http, 'interceptor')?.(send) ?? send(),
      );
    return plan;
  }

  /** The reader's attempt counts as sent and downloaded, which holds only if it has to `send`. */
  #take(prefetch: Prefetch, reader: CallView, send: () => Events): Events {
    const activity = this.#activity;
    let isSent = false;
    activity.count('sent', -1);
    return prefetch
      .take(reader, () => {
        isSent = true;
        activity.count('sent');
        return send();
      })
      .pipe(
        tap((event) => {
          if (!isSent && event instanceof HttpResponse)
            activity.count('networkBytes', -prefetch.answer!.bytes);
        }),
      );
  }

  #follow({ call, step, answer }: CallTrace): void {
    if (this.#prefetching.entrances.has(call.entrance)) {
      if (step.type === 'added' && this.#starting) this.#starting.call = call;
    } else if (!call.request.isRead) {
      // At each of its steps, since a prefetch may have begun in between.
      this.#dropAll('write');
    } else if (step.type === 'delivered' && !step.stale) {
      // What the prefetch has stored was fresh, so its reader has not come as far as an attempt.
      for (const [prefetch, listing] of this.#open) {
        const isSame = listing.call?.lookup?.key === call.lookup!.key;
        if (isSame && prefetch.answer?.requestTime === answer!.requestTime)
          prefetch.drop('taken', call);
      }
    }
  }

  #find(matches: (listing: Listing) => boolean): Prefetch | undefined {
    const user = this.#scope.current;
    for (const [prefetch, listing] of this.#open) {
      // A timer stands still while the device sleeps.
      const ageMs = Date.now() - (prefetch.answer?.responseTime ?? Infinity);
      if (listing.user !== user) prefetch.drop('user');
      else if (ageMs >= LIFETIME_MS) prefetch.drop('expired');
      else if (matches(listing)) return prefetch;
    }
    return undefined;
  }

  #identityOf(message: Message, level: Level): string | undefined {
    return identityOf(message, level, this.#scope.current, this.#cache, this.#host.baseUrl);
  }

  #dropAll(fate: PrefetchFate): void {
    for (const prefetch of this.#open.keys()) prefetch.drop(fate);
  }
}
