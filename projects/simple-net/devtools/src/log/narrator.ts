import { Injectable, inject } from '@angular/core';
import type { NetErrorKind, QueueEvent } from 'simple-net';
import {
  CONFIG,
  HttpCache,
  Prefetching,
  Writes,
  asksServer,
  matchingRules,
  type CallTrace,
  type CallView,
} from 'simple-net/core';
import { formatDuration, formatUrl } from '../wording';
import { describeBody, describeHeaders } from './masking';
import { ReadHistory } from './read-history';
import {
  describeBack,
  describeFailure,
  describeHit,
  describeRule,
  describeStandIn,
  describeWrite,
  whyBypassed,
  whyNotFresh,
  type Cause,
} from './reasons';
import { describeStoring, whyNotStored } from './storing-reasons';
import type { Reason, Trace } from './trace';
import { WriteHistory } from './write-history';

/** The server has said that there is no such thing, for this user at least. */
const REMOVING_STATUSES = [403, 404, 410];

/** Turns the steps of a call into its trace. The reasons are worked out while the facts are at hand. */
@Injectable({ providedIn: 'root' })
export class Narrator {
  readonly #rules = inject(CONFIG).rules ?? [];
  readonly #cache = inject(HttpCache);
  readonly #prefetching = inject(Prefetching);
  readonly #writes = new WriteHistory(this.#rules);
  readonly #history = new ReadHistory(this.#cache.log, this.#writes);

  constructor() {
    inject(Writes).announcements.subscribe((request) => this.#writes.noteAnnounced(request));
  }

  begin(id: number, { request, priority, entrance }: CallView): Trace {
    const { method, url, origin, isRead, headers, body } = request;
    return {
      id,
      method,
      url: formatUrl(url),
      origin,
      priority,
      isRead,
      // A picture does not delay stability either, but someone is waiting to see it.
      isBackground: !!entrance.isBackground && request.responseType !== 'blob',
      outcome: 'pending',
      addedAt: Date.now(),
      rules: entrance.ignoresRules ? [] : matchingRules(this.#rules, url).map(describeRule),
      reasons: [],
      request: { headers: describeHeaders(headers), body: describeBody(body) },
    };
  }

  advance(trace: Trace, happening: CallTrace): Trace {
    const { call, answer } = happening;
    const response = answer && {
      status: answer.status,
      headers: describeHeaders(answer.headers),
      body: describeBody(answer.errorText ?? answer.body),
    };
    const { reasons = [], ...changes } =
      this.#ifPrefetchOfCopy(trace, happening) ?? this.#changes(trace, happening);
    const byTopic = new Map([...trace.reasons, ...reasons].map((one) => [one.topic, one]));
    return {
      ...trace,
      ...changes,
      priority: call.priority,
      reasons: [...byTopic.values()],
      response: response ?? trace.response,
    };
  }

  #changes(trace: Trace, happening: CallTrace): Partial<Trace> {
    const { call, step, answer, because } = happening;
    const now = Date.now();
    const sentAt = trace.sentAt ?? now;
    switch (step.type) {
      case 'added':
        return {};
      case 'coalesced':
        return { sentAt, reasons: [{ topic: 'merged', text: 'It shares an identical request.' }] };
      case 'sent':
        if (!trace.isRead) this.#writes.noteSent(call);
        return { sentAt, reasons: this.#whyAsked(trace, call) };
      case 'retrying': {
        const text = `Attempt ${step.attempt} failed. The next was set for ${formatDuration(step.delay)} later.`;
        return { reasons: [{ topic: 'retried', text }] };
      }
      case 'delivered': {
        if (because === 'back') return { outcome: 'back', reasons: [describeBack(call, now)] };
        if (because) return this.#standIn(trace, call, because);
        const isStored = step.source === 'memory' || step.source === 'disk';
        const reasons = isStored
          ? [...this.#ifOutdated(call), describeHit(call, step.stale, now)]
          : [...this.#whyAsked(trace, call), ...this.#afterAnswer(happening)];
        return { outcome: step.source, reasons };
      }
      case 'completed':
        if (call.found && trace.outcome !== 'network' && trace.outcome !== 'revalidated')
          this.#history.noteRead(call, call.found.entry);
        if (typeof because === 'object')
          return { ...this.#standIn(trace, call, because), endedAt: now };
        return { endedAt: now, reasons: this.#isConfirmed(trace, call) ? [CONFIRMED] : [] };
      case 'failed': {
        const reasons = [...this.#whyAsked(trace, call), describeFailure(step)];
        if (!trace.isRead) this.#writes.noteEnded(call, answer);
        else if (call.lookup?.query && REMOVING_STATUSES.includes(step.status!))
          this.#history.noteRead(call, this.#cache.peek(call.lookup.query));
        return isRefreshBehindCopy(call, step.kind)
          ? { ...this.#standIn(trace, call, { kind: step.kind, answer }), endedAt: now }
          : { outcome: 'failed', endedAt: now, reasons };
      }
      case 'cancelled':
        if (!trace.isRead) this.#writes.noteEnded(call, undefined);
        // A caller that leaves at a stale value has had its answer.
        return { outcome: trace.outcome === 'pending' ? 'cancelled' : trace.outcome, endedAt: now };
    }
  }

  /** A prefetch is given a stale copy as a resource is, but shows it to nobody. */
  #ifPrefetchOfCopy(trace: Trace, { call, step, because }: CallTrace): Partial<Trace> | undefined {
    if (!this.#prefetching.entrances.has(call.entrance)) return undefined;
    const isEnd = step.type === 'completed' && trace.outcome === 'pending';
    if (!isEnd) return step.type === 'delivered' && step.stale ? {} : undefined;
    const endedAt = Date.now();
    if (typeof because === 'object') {
      const failure = describeFailure({ kind: because.kind, status: because.answer?.status });
      return { outcome: 'failed', endedAt, reasons: [failure] };
    }
    return trace.sentAt
      ? { outcome: 'revalidated', endedAt, reasons: [CONFIRMED] }
      : { outcome: 'cancelled', endedAt };
  }

  #standIn(trace: Trace, call: CallView, cause: Cause): Partial<Trace> {
    const reasons = [...this.#whyAsked(trace, call), describeStandIn(call, cause, Date.now())];
    return { outcome: 'stood in', reasons };
  }

  /** Why the cache did not answer, unless that has been said. */
  #whyAsked({ reasons }: Trace, call: CallView): Reason[] {
    const isSaid = reasons.some(({ topic }) => !/^(merged|retried)$/.test(topic));
    if (isSaid || !call.lookup) return [];
    if (!call.request.isRead) return [describeWrite(call, this.#writes.effectOf(call.request))];
    if (!call.lookup.query) return [whyBypassed(call)];
    if (!call.found) return [this.#history.whyMissed(call)];
    return [this.#ifOutdated(call)[0] ?? whyNotFresh(call, Date.now())];
  }

  #ifOutdated({ found }: CallView): Reason[] {
    return found?.entry.isOutdated ? [this.#history.whyOutdated(found.entry)] : [];
  }

  #afterAnswer({ call, step, answer, entry }: CallTrace): Reason[] {
    if (!call.request.isRead) this.#writes.noteEnded(call, answer);
    const query = call.lookup?.query;
    if (!query || !answer) return [];
    this.#history.noteRead(call, entry);
    if (step.type === 'delivered' && step.source === 'revalidated') return [CONFIRMED];
    return [
      entry ? describeStoring(entry, query, !!this.#cache.disk) : whyNotStored(answer, query),
    ];
  }

  /** A call that has shown a stale value ends without a word if the server confirms that. */
  #isConfirmed({ sentAt, outcome, reasons }: Trace, { found, entrance }: CallView): boolean {
    const wasShown = outcome === found?.source && reasons.some(({ topic }) => topic === 'stale');
    return wasShown && !!sentAt && entrance.takes === 'stale-then-fresh';
  }
}

/** Its failure reaches nobody: the caller has the copy, and keeps it. */
function isRefreshBehindCopy({ entrance, found }: CallView, kind: NetErrorKind): boolean {
  const isRefresh = entrance.isBackground && asksServer(entrance);
  const isPassing = kind === 'network' || kind === 'timeout' || kind === 'server';
  return !!found && !!isRefresh && entrance.takes !== 'stale-then-fresh' && isPassing;
}

export function traceOfScaledHit(id: number, event: QueueEvent & { type: 'delivered' }): Trace {
  const { method, url, priority, source, stale, time } = event;
  const text = `A scaled copy of the picture was ${source === 'disk' ? 'on disk' : 'in memory'}.`;
  return {
    id,
    method,
    url: formatUrl(url),
    origin: '',
    priority,
    isRead: true,
    isBackground: false,
    outcome: source,
    addedAt: time,
    endedAt: time,
    rules: [],
    reasons: [{ topic: stale ? 'stale' : 'hit', text }],
    request: { headers: [], body: '' },
  };
}

const CONFIRMED: Reason = {
  topic: 'revalidated',
  text: 'The server confirmed the stored copy with a 304.',
};
