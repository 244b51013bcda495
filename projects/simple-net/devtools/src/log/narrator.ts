import { Injectable, inject } from '@angular/core';
import { type QueueEvent } from 'simple-net';
import { CONFIG, HttpCache, matchingRules, type CallTrace, type CallView } from 'simple-net/core';
import { formatDuration, formatUrl } from '../wording';
import { describeBody, describeHeaders } from './masking';
import { ReadHistory } from './read-history';
import {
  describeFailure,
  describeHit,
  describeRule,
  describeWrite,
  whyBypassed,
  whyNotFresh,
} from './reasons';
import { describeStoring, whyNotStored } from './storing-reasons';
import type { Reason, Trace } from './trace';

/** Turns the steps of a call into its trace. The reasons are worked out while the facts are at hand. */
@Injectable({ providedIn: 'root' })
export class Narrator {
  readonly #rules = inject(CONFIG).rules ?? [];
  readonly #cache = inject(HttpCache);
  readonly #history = new ReadHistory(this.#cache.log);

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
    const { reasons = [], ...changes } = this.#changes(trace, happening);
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
    const { call, step } = happening;
    const now = Date.now();
    const sentAt = trace.sentAt ?? now;
    switch (step.type) {
      case 'added':
        return {};
      case 'coalesced':
        return { sentAt, reasons: [{ topic: 'merged', text: 'It shares an identical request.' }] };
      case 'sent':
        return { sentAt, reasons: this.#whyAsked(trace, call) };
      case 'retrying': {
        const text = `Attempt ${step.attempt} failed. The next was set for ${formatDuration(step.delay)} later.`;
        return { reasons: [{ topic: 'retried', text }] };
      }
      case 'delivered': {
        const isStored = step.source === 'memory' || step.source === 'disk';
        const hasAsked = trace.reasons.some(({ topic }) => topic === 'not fresh');
        const reasons = isStored
          ? [hasAsked && step.stale ? STOOD_IN : describeHit(call, step.stale, now)]
          : [...this.#whyAsked(trace, call), ...this.#afterAnswer(happening)];
        return { outcome: step.source, reasons };
      }
      case 'completed':
        return { endedAt: now, reasons: this.#afterStaleValue(trace, call) };
      case 'failed': {
        const reasons = [...this.#whyAsked(trace, call), describeFailure(step)];
        return { outcome: 'failed', endedAt: now, reasons };
      }
      case 'cancelled':
        // A caller that leaves at a stale value has had its answer.
        return { outcome: trace.outcome === 'pending' ? 'cancelled' : trace.outcome, endedAt: now };
    }
  }

  /** Why the cache did not answer, unless that has been said. */
  #whyAsked({ reasons }: Trace, call: CallView): Reason[] {
    const isSaid = reasons.some(({ topic }) => !/^(merged|retried)$/.test(topic));
    if (isSaid || !call.lookup) return [];
    if (!call.request.isRead) return [describeWrite(call)];
    if (!call.lookup.query) return [whyBypassed(call)];
    return [call.found ? whyNotFresh(call, Date.now()) : this.#history.whyMissed(call)];
  }

  #afterAnswer({ call, step, answer, entry }: CallTrace): Reason[] {
    if (!call.request.isRead) this.#history.noteWrite(call);
    const query = call.lookup?.query;
    if (!query || !answer) return [];
    this.#history.noteRead(call, entry);
    if (step.type === 'delivered' && step.source === 'revalidated') return [CONFIRMED];
    return [
      entry ? describeStoring(entry, query, !!this.#cache.disk) : whyNotStored(answer, query),
    ];
  }

  /** A call that has shown a stale value ends without a word if nothing newer comes. */
  #afterStaleValue({ reasons, sentAt, outcome }: Trace, call: CallView): Reason[] {
    const { found, lookup } = call;
    if (!found || outcome !== found.source) return [];
    this.#history.noteRead(call, found.entry);
    if (!sentAt || !reasons.some((one) => one.topic === 'stale' && one !== STOOD_IN)) return [];
    const stored = this.#cache.peek(lookup!.query!)?.answer;
    return [stored && stored.responseTime > found.entry.answer.responseTime ? CONFIRMED : STOOD_IN];
  }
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
const STOOD_IN: Reason = {
  topic: 'stale',
  text: 'The server failed or was out of reach, so the stored copy stands in.',
};
