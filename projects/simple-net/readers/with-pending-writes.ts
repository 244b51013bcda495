import { DestroyRef, computed, untracked, type Injector, type Signal } from '@angular/core';
import { Host, Scope, labelsOf } from 'simple-net/core';
import { PendingWrites, type Pending, type PendingWrite } from 'simple-net/optimistic';
import type { ParsedResponse } from './fetcher';
import type { LoadState } from './load';
import { Reduction } from './reduction';

/**
 * The server's value in `state`, passed through `reduce` once for each pending write that would
 * invalidate it. Nothing is stored, so a write that fails needs no undoing. `finish` sees a value
 * that the writes have changed.
 */
export function withPendingWrites<T>(
  injector: Injector,
  state: Signal<LoadState<T>>,
  reduce: ((value: T, write: PendingWrite) => T) | undefined,
  finish: (value: T) => T = (value) => value,
): Signal<T | undefined> {
  const served = computed(() => state().value);
  if (!reduce) return served;

  const host = injector.get(Host);
  const writes = writesFor(injector, state);
  let reduction: Reduction<T> | undefined;
  return computed(() => {
    const [value, pending] = [served() as T, writes().map(({ write }) => write)];
    try {
      if (!reduction?.leadsTo(value, pending)) reduction = new Reduction(value, reduce);
      const reduced = reduction.extendTo(pending);
      return reduced === value ? value : finish(reduced);
    } catch (error) {
      reduction = undefined;
      // Untracked, since the app's handler may well set a signal.
      untracked(() =>
        host.guard(() => {
          throw error;
        }),
      );
      return value;
    }
  });
}

/** The writes that the responses behind `state` may lack. It changes only when they do. */
function writesFor(injector: Injector, state: Signal<LoadState<unknown>>): Signal<Pending[]> {
  const scope = injector.get(Scope);
  const pendingWrites = injector.get(PendingWrites);
  const epochs = computed(() => byLabel(state(), ({ epoch }) => epoch, Math.min));
  const times = computed(() => byLabel(state(), timeOfOutdatedCopy, Math.max));
  // An accepted write makes all that lacks it stale, unless it has `refetch: false`.
  const isLacking = ({ labels, acceptedAt, refetch }: Pending): boolean =>
    (acceptedAt === undefined || refetch === false || state().stale) &&
    labels.some((label) => (epochs().get(label) ?? Infinity) < (acceptedAt ?? Infinity));

  const letGo = pendingWrites.keepFor((pending) => untracked(() => isLacking(pending)));
  injector.get(DestroyRef).onDestroy(letGo);
  return computed(
    () => {
      if (!state().sources) return [];
      const user = scope.follow();
      // Answers may come out of order, and an earlier write must not undo a later one to its URL.
      const urls = new Set<string>();
      return pendingWrites.watch().filter((each) => {
        const [url] = each.labels;
        if (each.user !== user || each.write.state === 'failed') return false;
        if (each.acceptedTime !== undefined) return isAfterStoredCopies(each, times());
        if (urls.has(url)) return each.labels.some((label) => epochs().has(label));
        return isLacking(each) && !!urls.add(url);
      });
    },
    { equal: (a, b) => a.length === b.length && a.every(({ write }, at) => write === b[at].write) },
  );
}

/**
 * For a write of an earlier page load. It may be days old, and others may have changed the same row since,
 * so one newer response among those that it concerns is enough to leave it out.
 */
function isAfterStoredCopies(
  { labels, acceptedTime }: Pending,
  times: Map<string, number>,
): boolean {
  const concerned = labels.flatMap((label) => times.get(label) ?? []);
  return !!concerned.length && concerned.every((time) => time <= acceptedTime!);
}

/** Any other response has every write of earlier page loads, whatever the clock has done since. */
function timeOfOutdatedCopy({ entry, answer }: ParsedResponse): number {
  return entry?.invalidated ? answer.requestTime : Infinity;
}

/** For each URL and tag of what is shown, the value that `pick` takes from the responses that have it. */
function byLabel(
  { sources = [] }: LoadState<unknown>,
  valueOf: (parsed: ParsedResponse) => number,
  pick: (a: number, b: number) => number,
): Map<string, number> {
  const values = new Map<string, number>();
  for (const { request, parsed } of sources) {
    const value = valueOf(parsed);
    for (const label of [...labelsOf(request), ...(parsed.entry?.labels ?? [])])
      values.set(label, pick(value, values.get(label) ?? value));
  }
  return values;
}
