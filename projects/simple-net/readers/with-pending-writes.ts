import { DestroyRef, computed, untracked, type Injector, type Signal } from '@angular/core';
import { Host, Scope, labelsOf } from 'simple-net/core';
import { PendingWrites, type Pending, type PendingWrite } from 'simple-net/optimistic';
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
  const epochs = computed(() => oldestEpochs(state()));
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
        return urls.has(url) || (isLacking(each) && !!urls.add(url));
      });
    },
    { equal: (a, b) => a.length === b.length && a.every(({ write }, at) => write === b[at].write) },
  );
}

/** For each URL and tag of what is shown, the epoch of the oldest response that has it. */
function oldestEpochs({ sources = [] }: LoadState<unknown>): Map<string, number> {
  const epochs = new Map<string, number>();
  for (const { request, parsed } of sources) {
    for (const label of [...labelsOf(request), ...(parsed.entry?.labels ?? [])])
      epochs.set(label, Math.min(parsed.epoch, epochs.get(label) ?? Infinity));
  }
  return epochs;
}
