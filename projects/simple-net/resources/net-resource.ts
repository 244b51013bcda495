import { computed, type Signal } from '@angular/core';
import {
  FUNCTION,
  type BodyTypes,
  type NetError,
  type NetRequest,
  type ResultOf,
} from 'simple-net/core';
import type { PendingWrite } from 'simple-net/optimistic';
import {
  withPendingWrites,
  ANYTHING,
  checkCall,
  followRequest,
  type LiveOptions,
  type LiveSignals,
} from 'simple-net/readers';
import { ResourceLoad } from './resource-load';

/** A response as signals, shaped like Angular's resources. */
export interface NetResource<T> extends LiveSignals {
  /** The latest value for the current request and user, or the default. It never throws. */
  readonly value: Signal<T>;
  /** Whether `value` is defined. It narrows the type. */
  hasValue(this: T extends undefined ? this : never): this is NetResource<Exclude<T, undefined>>;
  hasValue(): boolean;
}

/** What `netResource` returns. With `snapshot`, it goes wherever Angular takes a `Resource`. */
export interface NetResourceRef<T> extends NetResource<T> {
  // Spelt out, since Angular 21.0 has no `ResourceSnapshot`.
  /** The status with its value or its error, as in Angular's resources. */
  readonly snapshot: Signal<
    | { readonly status: 'idle'; readonly value: T }
    | { readonly status: 'loading' | 'reloading'; readonly value: T }
    | { readonly status: 'resolved'; readonly value: T }
    | { readonly status: 'error'; readonly error: NetError }
  >;
  hasValue(this: T extends undefined ? this : never): this is NetResourceRef<Exclude<T, undefined>>;
  hasValue(): boolean;
}

export interface NetResourceOptions<T> extends LiveOptions {
  /** The value while there is none. Default `undefined`. */
  defaultValue?: T;
  /**
   * Shows a pending write that would invalidate this resource. It returns a new value, and must give
   * the same result if `value` already holds the write's effect.
   */
  optimistic?: (value: T, write: PendingWrite) => T;
}

/**
 * Loads what `request` returns, and again when that changes, when its entry is invalidated in
 * any tab, and when the user changes. `undefined` means nothing to load.
 */
export function netResource<T = unknown, R extends keyof BodyTypes = 'json'>(
  request: () => string | NetRequest<T, R> | undefined,
  options: NetResourceOptions<NoInfer<ResultOf<T, R>>> & { defaultValue: NoInfer<ResultOf<T, R>> },
): NetResourceRef<ResultOf<T, R>>;
export function netResource<T = unknown, R extends keyof BodyTypes = 'json'>(
  request: () => string | NetRequest<T, R> | undefined,
  options?: NetResourceOptions<NoInfer<ResultOf<T, R>>>,
): NetResourceRef<ResultOf<T, R> | undefined>;
export function netResource(
  request: () => string | NetRequest | undefined,
  options: NetResourceOptions<unknown> = {},
): NetResourceRef<unknown> {
  const injector = checkCall('netResource', options, {
    defaultValue: ANYTHING,
    optimistic: FUNCTION,
  });

  const { signals, state } = followRequest(
    'netResource',
    injector,
    request,
    options,
    (wanted) => new ResourceLoad(injector, wanted),
  );
  const shown = withPendingWrites(injector, state, options.optimistic);
  const value = computed(() => ('value' in state() ? shown() : options.defaultValue));
  const hasValue = computed(() => value() !== undefined);
  return {
    ...signals,
    value,
    snapshot: computed(() => {
      const status = signals.status();
      return status === 'error' ? { status, error: signals.error()! } : { status, value: value() };
    }),
    hasValue(): this is NetResourceRef<unknown> {
      return hasValue();
    },
  };
}
