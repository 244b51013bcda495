import { computed, effect, signal, untracked, type Injector, type Signal } from '@angular/core';
import { Clock } from 'simple-net/core';
import { isLoading, type Load, type LoadState } from './load';
import { Visibility } from './visibility';

const MAX_BACKOFF = 16;

/** Calls `poll` when `intervalMs` have passed since `load` last ended, once the page is visible. */
export function startPolling(
  injector: Injector,
  load: Signal<Load<LoadState<unknown>> | undefined>,
  intervalMs: number,
  poll: () => void,
): void {
  const clock = injector.get(Clock);
  const { isVisible } = injector.get(Visibility);
  const isDue = signal(false);
  /** A load that answers from memory never shows as loading, so only this restarts the wait. */
  const polls = signal(0);
  const resting = computed(() => {
    const state = load()?.state();
    return state && !isLoading(state) && state.status !== 'idle' ? load() : undefined;
  });
  let backoff = 1;

  effect(
    (onCleanup) => {
      polls();
      isDue.set(false);
      const state = resting() && untracked(resting()!.state);
      if (!state) return;
      // A load that ends stale has failed too: a stored copy stands in for the server's answer.
      backoff = state.error || state.stale ? Math.min(2 * backoff, MAX_BACKOFF) : 1;
      onCleanup(clock.later(backoff * intervalMs, () => isDue.set(true)));
    },
    { injector },
  );
  effect(
    () => {
      if (!isDue() || !isVisible()) return;
      untracked(poll);
      isDue.set(false);
      polls.update((count) => count + 1);
    },
    { injector },
  );
}
