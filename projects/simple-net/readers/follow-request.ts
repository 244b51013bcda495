import {
  DestroyRef,
  computed,
  effect,
  linkedSignal,
  signal,
  untracked,
  type Injector,
  type Signal,
} from '@angular/core';
import {
  CONFIG,
  Connectivity,
  HttpCache,
  NetError,
  Scope,
  copyOptions,
  isEverything,
  messageOf,
  type NetRequest,
} from 'simple-net/core';
import type { Reason } from './fetcher';
import type { LiveOptions } from './live-options';
import { IDLE, isLoading, type Load, type LoadState } from './load';
import { startPolling } from './polling';
import { offerProbe } from './probe';
import { RefreshTiming } from './refresh-timing';
import { requestKey } from './request-key';
import { Visibility } from './visibility';
import { warnOfWriteLoop } from './write-loop-warning';

/** The members that `NetResource` and `NetList` share. */
export interface LiveSignals {
  readonly status: Signal<LoadState<unknown>['status']>;
  readonly error: Signal<NetError | undefined>;
  /** True while the status is `loading` or `reloading`. */
  readonly isLoading: Signal<boolean>;
  /** True while what is shown may be out of date: expired, invalidated or another request's. */
  readonly stale: Signal<boolean>;
  /** Asks the server again, and keeps what is shown meanwhile. False if there is nothing to load. */
  reload(): boolean;
}

export interface Following<T, L> {
  readonly signals: LiveSignals;
  /** The load's state, with the former load's value where `keepPrevious` asks for it. */
  readonly state: Signal<LoadState<T>>;
  readonly load: Signal<L | undefined>;
  /** The load to act on. It notices a change of user even where `scope` reads no signal. */
  currentLoad(): L | undefined;
  /** Starts a refresh that is due, which would otherwise wait for the next change detection. */
  catchUp(): void;
}

/** What the app's function asks for, or why it could not say. Neither, for nothing to load. */
interface Target {
  readonly request?: NetRequest;
  readonly key?: string;
  readonly error?: NetError;
}

interface StateSource<T, L> {
  readonly own: LoadState<T>;
  readonly era: object;
  readonly current: L | undefined;
  readonly isCreating: boolean;
}

/**
 * Keeps one load going for what `source` returns. It makes a new one when the request or the user
 * changes and after `clear()`, and tells the one it has about invalidations, page events and polls.
 */
export function followRequest<T, L extends Load<LoadState<T>>>(
  caller: string,
  injector: Injector,
  source: () => string | NetRequest | undefined,
  options: LiveOptions & { optimistic?: unknown },
  createLoad: (request: NetRequest, key: string) => L,
): Following<T, L> {
  const [scope, config] = [injector.get(Scope), injector.get(CONFIG)];
  const timing = new RefreshTiming(injector, !!options.optimistic);
  const wanted = computed(source);
  const user = computed(scope.watch);
  const target = computed((): Target => {
    try {
      user();
      const given = wanted();
      if (given === undefined) return {};
      const request = typeof given === 'string' ? { url: given } : copyOptions(given);
      return { request, key: requestKey(request) };
    } catch (cause) {
      const details = { method: caller, url: 'request', cause };
      return { error: new NetError('invalid', messageOf(cause), details) };
    }
  });

  const isAlive = signal(true);
  const restarts = signal(0);
  let running: { load: L; key: string } | undefined;
  /** A new object for each user and after each `clear()`. No value passes from one to the next. */
  let era: { user?: string | null } = {};

  const end = (): void => {
    if (running?.load.belongsTo(scope.current)) running.load.leave();
    else running?.load.stop();
    running = undefined;
  };
  const restart = (): void => {
    running?.load.stop();
    running = undefined;
    era = {};
    untracked(() => restarts.update((count) => count + 1));
  };

  // The load starts in a computed and not in the effect. So a memory hit is there for the first
  // read, and the value of a former request or user is gone before any effect runs.
  const load = computed(() => {
    restarts();
    const { request, key } = isAlive() ? target() : ({} as Target);
    return untracked(() => {
      if (era.user !== scope.current) era = { user: scope.current };
      if (running?.key !== key || !running?.load.belongsTo(scope.current)) {
        end();
        running = request && { load: createLoad(request, key!), key: key! };
      }
      return running?.load;
    });
  });
  const currentLoad = (): L | undefined => {
    if (untracked(load)?.belongsTo(scope.current) === false) restart();
    return untracked(load);
  };

  const state = linkedSignal<StateSource<T, L>, LoadState<T>>({
    source: () => {
      const [current, error] = [load(), isAlive() ? target().error : undefined];
      const own: LoadState<T> =
        current?.state() ?? (error ? { status: 'error', error, stale: false } : IDLE);
      return { own, era, current, isCreating: !!current && timing.isCreating(current) };
    },
    computation: ({ own, era, current, isCreating }, previous): LoadState<T> => {
      const shown = previous?.source.era === era ? previous.value : IDLE;
      if (!('value' in shown)) return own;
      const kept = { value: shown.value, sources: shown.sources, stale: true };
      if (own.status === 'loading') return options.keepPrevious ? { ...own, ...kept } : own;
      const isRefreshed =
        previous!.source.current === current &&
        shown.status === 'reloading' &&
        own.sources?.[0].parsed !== shown.sources?.[0].parsed;
      return isCreating && isRefreshed ? { ...kept, status: 'reloading' } : own;
    },
  });

  /** The refreshes that page events have asked for, and that wait for the outbox. */
  const deferred = linkedSignal({ source: load, computation: (): readonly Reason[] => [] });
  const catchUp = (current: L | undefined): void => {
    const lag = current?.isInDoubt() && timing.lagAfterDoubt(current);
    if (lag) current!.endDoubt(lag);
    const reasons: readonly Reason[] = current?.isDue() ? ['due', ...deferred()] : deferred();
    if (!current || !reasons.length || timing.isHeld(current)) return;
    if (deferred().length) deferred.set([]);
    for (const reason of reasons) currentLoad()?.refresh(reason);
  };
  effect(
    () => {
      // Read here, so that `keepPrevious` has seen each value even if no template has.
      state();
      const [{ request }, current] = [target(), load()];
      if (request) current?.adopt(request);
      // Only an effect knows that a request is still wanted after an invalidation. At sign-out it
      // is not: the user changes in the tick of the write.
      catchUp(current);
    },
    { injector },
  );

  const subscription = injector.get(HttpCache).invalidations.subscribe((invalidation) => {
    const current = running?.load;
    if (isEverything(invalidation) || current?.belongsTo(scope.current) === false) restart();
    else
      current?.invalidate(invalidation, () => {
        if (ngDevMode) untracked(() => warnOfWriteLoop(current, invalidation, config));
        return timing.lagAfter(invalidation, current);
      });
  });
  const refreshOrDefer = (reason: Reason): void => {
    const current = currentLoad();
    // The outbox may hear of the event after this reader, so only the effect can tell if it sends.
    if (!current || !timing.awaitsOutbox(current)) current?.refresh(reason);
    else if (!deferred().includes(reason)) deferred.update((reasons) => [...reasons, reason]);
  };
  const onReturn = (event: 'visible' | 'online'): void => {
    if (!running) return;
    if (event === 'online') refreshOrDefer('reconnection');
    if (options.refreshOn?.includes(event)) refreshOrDefer('expiry');
  };
  subscription.add(injector.get(Visibility).returns.subscribe(() => onReturn('visible')));
  subscription.add(injector.get(Connectivity).reconnections.subscribe(() => onReturn('online')));
  offerProbe(injector, load);
  if (options.refreshEvery) {
    startPolling(injector, load, options.refreshEvery, () => {
      const current = currentLoad();
      if (current && !timing.isHeld(current)) current.refresh('poll');
    });
  }
  injector.get(DestroyRef).onDestroy(() => {
    subscription.unsubscribe();
    untracked(() => {
      end();
      isAlive.set(false);
    });
  });

  const signals: LiveSignals = {
    status: computed(() => state().status),
    error: computed(() => state().error),
    isLoading: computed(() => isLoading(state())),
    stale: computed(() => state().stale),
    reload() {
      const current = currentLoad();
      current?.reload();
      return !!current;
    },
  };
  return {
    signals,
    state,
    load,
    currentLoad,
    catchUp: () => untracked(() => catchUp(currentLoad())),
  };
}
