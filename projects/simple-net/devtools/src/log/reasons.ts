import type { NetErrorKind, RequestRule } from 'simple-net';
import { asksServer, type Answer, type CallView, type Invalidation } from 'simple-net/core';
import { formatDuration, formatTag, tagsAmong } from '../wording';
import type { Reason, Trace } from './trace';

/** The failure that a copy stood in for. */
export interface Cause {
  kind: NetErrorKind;
  answer?: Answer;
}

/** A shorter wait is the ordinary look into the cache. */
const NOTABLE_WAIT_MS = 50;

const FAILURES: Record<NetErrorKind, string> = {
  network: 'There was no connection, or it broke, or CORS refused the response.',
  timeout: 'No answer came in time.',
  auth: 'The server refused the credentials, or the user changed before it was sent.',
  client: 'The server refused it.',
  server: 'The server failed.',
  parse: 'The body is not what was asked for.',
  'cache-miss': 'It may only be answered from the cache.',
  'too-large': 'The response is over a size limit.',
  invalid: "The request is at fault, or the app's own code threw.",
};

/** As it stands in the app's config. */
export function describeRule({ match, ...options }: RequestRule): string {
  const show = (value: unknown): string => {
    if (typeof value === 'function') return '(a function)';
    if (typeof value === 'string') return `'${value}'`;
    if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
    if (typeof value !== 'object' || !value || value instanceof RegExp) return String(value);
    const fields = Object.entries(value).map(([name, field]) => `${name}: ${show(field)}`);
    return `{ ${fields.join(', ')} }`;
  };
  return show({ match, ...options });
}

export function describeWrite({ request }: CallView, effect: Invalidation | undefined): Reason {
  if (!effect) return { topic: 'write', text: 'Never cached or merged.' };
  const tags = tagsAmong(effect.labels).map(formatTag);
  const effects =
    request.method === 'DELETE'
      ? ['removes its own URL', ...tags.map((tag) => `outdates ${tag}`)]
      : ['outdates its own URL', ...tags];
  const readers =
    request.options.refetch === false ? ' Readers with optimistic do not load again.' : '';
  const hint = request.method === 'POST' ? ' If it only reads, give it query: true.' : '';
  return {
    topic: 'write',
    text: `Never cached or merged. Its success ${effects.join(' and ')}.${readers}${hint}`,
  };
}

export function whyBypassed({ request }: CallView): Reason {
  const header = Object.keys(request.headers).find((name) => /^(range$|if-)/.test(name));
  let text = 'The request says Cache-Control: no-store.';
  if (header) text = `The request has a ${header} header, and deals with that itself.`;
  if (/^(data|blob):/.test(request.url)) text = 'The URL holds its own data.';
  if (request.options.cache === false) text = "The call or a rule says cache: false or 'no-store'.";
  return { topic: 'bypassed', text };
}

function describeCopy({ found }: CallView, now: number): string {
  if (!found) return 'A stored copy';
  const age = formatDuration(now - found.entry.answer.responseTime);
  return `A copy from ${age} ago, ${found.source === 'disk' ? 'on disk' : 'in memory'},`;
}

export function describeBack(call: CallView, now: number): Reason {
  const text = `${describeCopy(call, now)} answered Back or Forward. The server was not asked.`;
  return { topic: 'back', text };
}

export function describeStandIn(call: CallView, { kind, answer }: Cause, now: number): Reason {
  const cause = describeFailure({ kind, status: answer?.status }).text;
  return { topic: 'stood in', text: `${cause} ${describeCopy(call, now)} stood in.` };
}

export function describeHit(call: CallView, isStale: boolean, now: number): Reason {
  const copy = describeCopy(call, now);
  if (!isStale) return { topic: 'hit', text: `${copy} was still fresh.` };
  const staysLocal = call.lookup?.query?.options.mode === 'cache-only';
  const then = staysLocal ? 'as cache-only allows' : 'while the server was asked';
  return { topic: 'stale', text: `${copy} was shown ${then}.` };
}

/** Why the server is asked although there is a stored copy. */
export function whyNotFresh({ found, lookup, entrance }: CallView, now: number): Reason {
  const { answer, freshness, invalidated, isOutlived } = found!.entry;
  const { options, directives } = lookup!.query!;
  const because = (text: string): Reason => ({ topic: 'not fresh', text });

  if (options.mode === 'reload' || options.mode === 'network-first')
    return because(`The mode ${options.mode} always asks the server.`);
  if (invalidated) return because('An invalidation has marked the stored copy as out of date.');
  if (asksServer(entrance) || directives.has('no-cache')) {
    return because(
      entrance.isBackground
        ? 'It refreshes a copy that is already shown.'
        : 'The request asks for the server’s word, as a reload or no-cache does.',
    );
  }
  const lifetimeMs = options.ttl ?? freshness.lifetimeMs;
  const hasTtl = options.ttl !== undefined;
  const ageMs = now - answer.responseTime + (hasTtl ? 0 : freshness.initialAgeMs);
  const source = hasTtl ? 'its ttl gives' : 'its headers give';
  const mode =
    options.mode === 'auto' && entrance.takes !== 'stale-then-fresh'
      ? ' Under auto, a caller that takes one value then waits for the server.'
      : '';
  if (!lifetimeMs) return because(`There is a stored copy, but ${source} it no lifetime.${mode}`);
  if (ageMs >= lifetimeMs) {
    const [age, lifetime] = [ageMs, lifetimeMs].map(formatDuration);
    return because(`The stored copy is ${age} old, and ${source} it ${lifetime}.${mode}`);
  }
  return because(
    isOutlived && !hasTtl
      ? 'Its lifetime was only guessed from Last-Modified, and a guess ends with a reload.'
      : 'The request’s Cache-Control header wants a newer copy.',
  );
}

export function describeFailure(failure: { kind: NetErrorKind; status?: number }): Reason {
  const { kind, status } = failure;
  return { topic: 'failed', text: `${FAILURES[kind]} (${status ? `${kind}, ${status}` : kind})` };
}

/** What a request has waited for before it left, judged by the others that were under way then. */
export function whyWaiting(trace: Trace, all: readonly Trace[], now: number): Reason | undefined {
  const isWaiting = !trace.sentAt && !trace.endedAt;
  const until = trace.sentAt ?? now;
  if (!isWaiting && (!trace.sentAt || until - trace.addedAt < NOTABLE_WAIT_MS)) return undefined;

  const others = all.filter(
    (other) =>
      other.origin === trace.origin &&
      other.id !== trace.id &&
      (other.endedAt ?? now) > trace.addedAt,
  );
  const ahead = others.filter(({ sentAt }) => sentAt && sentAt < until).length;
  const followsWrite =
    !trace.isRead &&
    others.some(({ id, url, isRead }) => id < trace.id && url === trace.url && !isRead);
  let cause = 'for the disk, a free slot, a Retry-After or a stopped queue';
  if (ahead) cause = `at ${trace.priority} priority, behind ${ahead} to the same origin`;
  if (followsWrite) cause = 'for an earlier write to its URL';
  const verb = isWaiting ? 'It waits' : `It waited ${formatDuration(until - trace.addedAt)}`;
  return { topic: 'waiting', text: `${verb} ${cause}.` };
}
