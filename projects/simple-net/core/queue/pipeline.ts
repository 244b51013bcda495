import { Injectable, inject, untracked } from '@angular/core';
import type { DiskClient } from '../cache/disk/disk-reader';
import type { Entry } from '../cache/entry';
import { HttpCache } from '../cache/http-cache';
import { decide, mayStandIn } from '../cache/http/freshness';
import { Activity } from '../base/activity';
import { Host } from '../base/host';
import { CONFIG } from '../base/settings';
import { answerOf, isFailure } from '../network/outcome';
import { isUnanswered, type Failure } from '../request/answer';
import { NetError, messageOf } from '../request/net-error';
import type { InterceptorOptions, NetRequest } from '../request/net-request';
import { prepareRequest, type PreparedRequest } from '../request/prepared-request';
import { Call, type CallOwner } from './calls/call';
import { CallEvents } from './calls/call-events';
import { CallRegistry } from './calls/call-registry';
import { Recipient } from './calls/recipient';
import { asksServer, type CallHandle, type Entrance, type Receiver } from './entrance';
import { Flight, sharingKeyOf, type FlightOwner, type FlightResult } from './flight';
import { Hydration } from './hydration';
import { warnOfMistakes } from './mistakes';
import { Users } from './users';
import { Writes } from './writes/writes';

const MAX_WAITING = 100_000;
const ignore = (): void => undefined;
const NOBODY: Receiver = { next: ignore, error: ignore, complete: ignore };

/**
 * The way of every request, whatever its entrance: memory → sharing → disk → network → store.
 * Any stage may answer the call, and the rest are then skipped.
 */
@Injectable({ providedIn: 'root' })
export class Pipeline implements CallOwner, FlightOwner {
  readonly #host = inject(Host);
  readonly #config = inject(CONFIG);
  readonly #cache = inject(HttpCache);
  readonly #users = inject(Users);
  readonly #hydration = inject(Hydration);
  readonly #writes = inject(Writes);
  readonly #calls = inject(CallRegistry);
  readonly #events = inject(CallEvents);
  readonly #totals = inject(Activity).totals;
  /** The flights that an identical read may join. */
  readonly #flights = new Map<string, Flight>();

  /**
   * Starts a request. It may end before this returns; a bad one does, and gives no call. `options` is
   * kept and changed, so it must not be the caller's own object.
   */
  start<T>(
    options: NetRequest<T>,
    receiver: Receiver<T>,
    entrance: Entrance = {},
  ): CallHandle | undefined {
    return untracked(() => {
      const rules = entrance.ignoresRules ? undefined : this.#config.rules;
      let request: PreparedRequest;
      try {
        request = prepareRequest(options, this.#host.baseUrl, rules);
        this.#users.check();
      } catch (cause) {
        const details = {
          url: String(options?.url),
          method: String(options?.method ?? 'GET'),
          cause,
        };
        return void receiver.error(new NetError('invalid', messageOf(cause), details), undefined);
      }
      if (ngDevMode && !entrance.ignoresRules) warnOfMistakes(options, request, this.#config);
      return this.#open(request, receiver as Receiver, entrance);
    });
  }

  #open(request: PreparedRequest, receiver: Receiver, entrance: Entrance): Call {
    const recipient = new Recipient(this.#host, receiver);
    const call = new Call(request, entrance, recipient, this.#events, this);
    call.report({ type: 'added' });
    if (request.options.signal?.aborted || this.#host.isDestroyed) call.cancel();
    else this.run(call);
    return call;
  }

  run(call: Call): void {
    const { request, entrance } = call;
    call.begin(
      this.#cache.lookupFor(request, this.#users.ownerOf(request), entrance.transport?.name),
    );

    this.#searchMemory(call);
    if (call.isOver || !this.#admit(call) || call.isAnswered) return;

    const flight = call.staysLocal ? undefined : this.#share(call);
    if (call.isOver) return;

    // Hydration cannot wait for the disk or a slot, and nor can a page that is closing.
    const isDueNow = this.#hydration.isInPage(call) || !!entrance.transport?.template?.keepalive;
    const mayBeOnDisk =
      call.query && !call.found && this.#cache.disk && entrance.asks !== 'server-at-once';
    if (mayBeOnDisk && !isDueNow) this.#searchDisk(call, flight);
    else this.#askNetwork(call, flight, isDueNow);
  }

  // Memory

  #searchMemory(call: Call): void {
    const entry = call.query && this.#cache.peek(call.query);
    if (entry) this.#offer(call, entry, 'memory');
  }

  /** Answers the call with an entry from either tier, shows it while the server is asked, or passes. */
  #offer(call: Call, entry: Entry, source: 'memory' | 'disk'): void {
    const { entrance, request, staysLocal } = call;
    const query = call.query!;
    call.noteFound({ entry, source, epoch: this.#cache.log.epoch });
    const verdict =
      asksServer(entrance) && !staysLocal ? 'revalidate' : decide(entry, query, Date.now());
    const knowsStale = entrance.takes === 'stale-then-fresh';
    const takesStale =
      knowsStale ||
      (entrance.takes === 'one-value-or-emit-stale' &&
        (request.options as InterceptorOptions).emitStale);
    const needsRefresh = verdict === 'stale-while-revalidate';
    // A caller that gets one value must not get one that a write has overtaken.
    if (verdict === 'revalidate' || (needsRefresh && !takesStale && entry.invalidated)) return;

    this.#cache.use(entry, query);
    const delivery = { answer: entry.answer, entry, source, stale: verdict !== 'fresh' };
    if (!needsRefresh || staysLocal) return call.succeed(delivery);
    // HttpClient's callers may leave at their first value, and would then never see a fresh one.
    // That refresh joins their own, unless they share nothing.
    if (!takesStale || (!knowsStale && sharingKeyOf(call))) this.#refreshBehind(call);
    if (!takesStale) return call.succeed(delivery);
    this.#calls.add(call);
    call.showStale(delivery);
  }

  #refreshBehind({ request, entrance }: Call): void {
    const own = {
      priority: 'low',
      signal: undefined,
      parse: undefined,
      onProgress: undefined,
    } as const;
    this.#open({ ...request, options: { ...request.options, ...own } }, NOBODY, {
      ...entrance,
      asks: 'server',
      isBackground: true,
    });
  }

  /** From here on the call has to wait. False if too many do already. */
  #admit(call: Call): boolean {
    if (this.#calls.all.size - this.#totals.running < MAX_WAITING) this.#calls.add(call);
    else call.fail({ kind: 'invalid', reason: `${MAX_WAITING} requests are waiting already` });
    return !call.isOver;
  }

  // Sharing

  /** Joins an identical read's flight or starts one. It holds a place in line while the disk is searched. */
  #share(call: Call): Flight {
    const key = sharingKeyOf(call);
    const open = key === undefined ? undefined : this.#flights.get(key);
    const flight = open?.accepts(call)
      ? open
      : this.#host.create(() => new Flight(this.#flights, key, call, this));
    call.waitFor(flight, call);
    flight.noteLabels(call);
    if (flight === open) call.report({ type: 'coalesced' });
    if (!call.request.isRead) call.onEnd(this.#writes.order.add(call.request.url, flight));
    return flight;
  }

  // Disk

  #searchDisk(call: Call, flight: Flight | undefined): void {
    const isWanted = (): boolean => (this.#users.catchUp(), call.isWaitingAs(client));
    const client: DiskClient = {
      onSlow: () => isWanted() && this.#askNetwork(call, flight),
      onEntries: (entries) => {
        if (!isWanted()) return;
        const entry = this.#cache.adopt(entries, call.query!);
        if (entry) this.#offer(call, entry, 'disk');
        if (!call.isWaitingAs(client)) return;
        flight?.noteLabels(call);
        this.#askNetwork(call, flight);
      },
    };
    const disk = this.#cache.disk!;
    call.waitFor(disk.reader.read(call.lookup.key, client, call.priority), client);
    // The disk may still answer first: a visit also seems the first after `localStorage` is cleared.
    if (!disk.isWorthWaitingFor(call.priority)) flight?.depart();
  }

  // Network

  #askNetwork(call: Call, flight: Flight | undefined, rush = false): void {
    if (flight) flight.depart(rush);
    else call.fail({ kind: 'cache-miss', reason: 'nothing usable is stored' });
  }

  /** When the browser knows that it is offline, a stored copy need not wait for the retries. */
  onRetry(call: Call, failure: Failure): void {
    if (isUnanswered(failure) && this.#host.isOffline) this.#standIn(call, failure);
  }

  onResult(result: FlightResult): void {
    const { calls, outcome, confirmed } = result;
    const entry = this.#store(result);
    for (const call of calls) {
      if (!outcome) call.cancel();
      else if (isFailure(outcome)) this.#fail(call, outcome);
      else if (confirmed && call.shown?.responseTime === confirmed.responseTime)
        call.confirm(entry);
      else
        call.succeed({
          answer: outcome,
          entry,
          source: confirmed ? 'revalidated' : 'network',
          stale: false,
        });
    }
  }

  #fail(call: Call, failure: Failure): void {
    if (this.#standIn(call, failure)) return;
    // With `emitStale`, a failed refresh is as silent as one behind a single value would be.
    const isRefresh =
      call.shown &&
      call.entrance.takes !== 'stale-then-fresh' &&
      call.query!.options.staleIfError !== 0;
    if (isRefresh && (isUnanswered(failure) || failure.kind === 'server')) call.complete();
    else call.fail(failure);
  }

  /** Ends a call with its stored copy, if that may stand in for the failure. */
  #standIn(call: Call, failure: Failure): boolean {
    const entry = this.#cache.survivorOf(call.found, call.labels);
    if (!entry || !mayStandIn(entry, call.query!, failure, Date.now())) return false;
    this.#cache.use(entry, call.query!);
    const { source } = call.found!;
    if (call.shown) call.complete();
    else call.succeed({ answer: entry.answer, entry, source, stale: true, isStandIn: true });
    return true;
  }

  // Store

  #store({ calls, outcome, epoch }: FlightResult): Entry | undefined {
    const answer = answerOf(outcome);
    const queries = calls.flatMap((call) => call.query ?? []);
    const isUnreadable =
      isFailure(outcome) && (outcome.kind === 'parse' || outcome.kind === 'too-large');
    if (!answer || isUnreadable || !queries.length || epoch === undefined) return undefined;
    return this.#cache.store(
      answer,
      queries,
      calls.find((call) => call.found)?.found?.entry,
      epoch,
    );
  }

  // What a call asks for while it delivers

  mayDeliver(call: Call): boolean {
    return this.#users.mayDeliver(call);
  }

  discard(entry: Entry): void {
    this.#cache.evict(entry.labels[0]);
  }
}
