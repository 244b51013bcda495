import { HttpEventType } from '@angular/common/http';
import { Injectable, inject, untracked } from '@angular/core';
import type { DiskClient } from '../cache/disk/disk-reader';
import type { Entry } from '../cache/entry';
import { HttpCache } from '../cache/http-cache';
import { Activity } from '../base/activity';
import { Host } from '../base/host';
import { CONFIG, findScopeProblem } from '../base/settings';
import { answerOf, isFailure } from '../network/outcome';
import { isUnanswered, type Failure } from '../request/answer';
import { NetError, messageOf } from '../request/net-error';
import type { NetRequest } from '../request/net-request';
import { prepareRequest, type PreparedRequest } from '../request/prepared-request';
import { Call, type CallOwner } from './calls/call';
import { CallEvents } from './calls/call-events';
import { CallRegistry } from './calls/call-registry';
import { Recipient } from './calls/recipient';
import { RepeatedReads } from './copies/repeated-reads';
import { StandIns, type Refresh } from './copies/stand-ins';
import { StoredCopies } from './copies/stored-copies';
import type { CallHandle, Entrance, Receiver } from './entrance';
import { Flight, sharingKeyOf, type FlightOwner, type FlightResult } from './flight';
import { Hydration } from './hydration';
import { LateRules } from './late-rules';
import { warnOfMistakes, warnOfUnstored } from './mistakes';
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
  readonly #lateRules = inject(LateRules);
  readonly #repeats = inject(RepeatedReads);
  readonly #refresh: Refresh = (call, changes) => this.#refreshBehind(call, changes);
  readonly #copies = new StoredCopies(this.#refresh);
  readonly #standIns = new StandIns(this.#refresh);
  /** The flights that an identical read may join. */
  readonly #flights = new Map<string, Flight>();
  /** The calls that wait for the disk, each with its flight's failure if that has come first. */
  readonly #diskSearches = new WeakMap<Call, { failed?: FlightResult }>();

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
        const problem = findScopeProblem(request.options, this.#config);
        if (problem) throw new Error(problem);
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
    this.#diskSearches.delete(call);
    call.begin(
      this.#cache.lookupFor(request, this.#users.ownerOf(request), entrance.transport?.name),
    );

    const entry = call.query && this.#cache.peek(call.query);
    const isTaken = entry && this.#copies.offer(call, entry, 'memory');
    if (call.isOver || !this.#admit(call) || isTaken) return;

    const flight = call.staysLocal ? undefined : this.#share(call);
    if (call.isOver) return;

    // Hydration cannot wait for the disk or a slot, and nor can a page that is closing.
    const isDueNow = this.#hydration.isInPage(call) || !!entrance.transport?.template?.keepalive;
    const mayBeOnDisk =
      call.query && !call.found && this.#cache.disk && entrance.asks !== 'server-at-once';
    if (mayBeOnDisk && !isDueNow) this.#searchDisk(call, flight);
    else this.#askNetwork(call, flight, isDueNow);
  }

  #refreshBehind({ request, entrance }: Call, changes?: Partial<NetRequest>): Call {
    const own = {
      priority: 'low',
      signal: undefined,
      parse: undefined,
      onProgress: undefined,
    } as const;
    this.#users.catchUp();
    return this.#open({ ...request, options: { ...request.options, ...own, ...changes } }, NOBODY, {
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
    if (flight.hasLeft) call.progress({ type: HttpEventType.Sent });
    if (!call.request.isRead) call.onEnd(this.#writes.order.add(call.request.url, flight));
    return flight;
  }

  // Disk

  #searchDisk(call: Call, flight: Flight | undefined): void {
    const isWanted = (): boolean => (this.#users.catchUp(), call.isWaitingAs(client));
    const goOn = (): void => {
      const failed = this.#diskSearches.get(call)?.failed;
      this.#diskSearches.delete(call);
      if (failed) this.onResult({ ...failed, calls: [call] });
      else this.#askNetwork(call, flight);
    };
    const client: DiskClient = {
      onSlow: () => isWanted() && goOn(),
      onEntries: (entries) => {
        if (!isWanted()) return;
        const entry = call.query && this.#cache.adopt(entries, call.query);
        if ((entry && this.#copies.offer(call, entry, 'disk')) || !call.isWaitingAs(client)) return;
        flight?.noteLabels(call);
        goOn();
      },
    };
    const disk = this.#cache.disk!;
    call.waitFor(disk.reader.read(call.lookup.key, client, call.priority), client);
    this.#diskSearches.set(call, {});
    // A copy that is there after all can still answer first, or stand in.
    if (!disk.maySaveDownload(call.query!)) flight?.depart();
  }

  // Network

  #askNetwork(call: Call, flight: Flight | undefined, rush = false): void {
    if (!flight) return call.fail({ kind: 'cache-miss', reason: 'nothing usable is stored' });
    this.#standIns.watchForSilence(call);
    flight.depart(rush);
  }

  onRetry(call: Call, failure: Failure): void {
    this.#standIns.onRetry(call, failure);
  }

  onResult(result: FlightResult): void {
    const { outcome, epoch } = result;
    // A failure waits for the disk, whose copy may stand in for it or be removed by it.
    const calls = result.calls.filter((call) => {
      const search = isFailure(outcome) && this.#diskSearches.get(call);
      if (search) search.failed = result;
      return !search;
    });
    const answer = answerOf(outcome);
    const amended = calls.filter((call) => answer && this.#lateRules.apply(call, answer));
    const entry = this.#store({ ...result, calls });
    this.#repeats.giveResult(calls[0]?.lookup.key, () => {
      for (const call of calls) {
        // A live reader could not know its groups in time to hear of a write.
        const isOvertaken =
          amended.includes(call) &&
          call.entrance.takes === 'stale-then-fresh' &&
          this.#cache.log.selectedSince(epoch ?? Infinity, call.labels);
        if (isOvertaken && !call.isOver) call.restart();
        else this.#settle(call, result, entry);
      }
    });
  }

  #settle(call: Call, { outcome, confirmed }: FlightResult, entry: Entry | undefined): void {
    if (!outcome) return call.cancel();
    if (isFailure(outcome)) return this.#fail(call, outcome);
    if (entry) this.#standIns.noteStored(call);
    // With `emitStale`, the interceptor looks at what a 304 says, as it does at any second response.
    const hasIt = confirmed && call.shown?.responseTime === confirmed.responseTime;
    if (hasIt && call.entrance.takes === 'stale-then-fresh') return call.confirm(entry);
    const source = confirmed ? 'revalidated' : 'network';
    call.succeed({ answer: outcome, entry, source, stale: false });
  }

  #fail(call: Call, failure: Failure): void {
    if (this.#standIns.tryFor(call, failure)) return;
    // With `emitStale`, a failed refresh is as silent as one behind a single value would be.
    const isRefresh =
      call.shown &&
      call.entrance.takes !== 'stale-then-fresh' &&
      call.query!.options.staleIfError !== 0;
    if (isRefresh && (isUnanswered(failure) || failure.kind === 'server')) call.complete(failure);
    else call.fail(failure);
  }

  // Store

  #store({ calls, outcome, epoch }: FlightResult): Entry | undefined {
    const answer = answerOf(outcome);
    const queries = calls.flatMap(({ query, entrance }) =>
      query && answer?.redirected && entrance.cachesRedirects
        ? { ...query, asksToStore: true }
        : (query ?? []),
    );
    const isUnreadable =
      isFailure(outcome) && (outcome.kind === 'parse' || outcome.kind === 'too-large');
    if (!answer || isUnreadable || !queries.length || epoch === undefined) return undefined;
    const previous = calls.find((call) => call.found)?.found?.entry;
    const entry = this.#cache.store(answer, queries, previous, epoch);
    if (ngDevMode && !entry) warnOfUnstored(answer, queries, this.#config);
    return entry;
  }

  // What a call asks for while it delivers

  mayDeliver(call: Call): boolean {
    return this.#users.mayDeliver(call);
  }

  discard(entry: Entry): void {
    this.#cache.evict(entry.labels[0]);
  }
}
