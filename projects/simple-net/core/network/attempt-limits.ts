import { MIB, type SimpleNetConfig } from '../base/settings';
import type { PreparedRequest } from '../request/prepared-request';

/** What ends an attempt that gets no whole answer. `Infinity` is no limit. */
export interface Limits {
  readonly timeoutMs: number;
  readonly stallMs: number;
  /** The same for an attempt whose progress cannot be seen. Only a limit that the app gave holds there. */
  readonly blindStallMs: number;
  readonly maxBytes: number;
}

/** The time limits of a request that is given none. */
export interface DefaultLimits {
  readonly timeoutMs?: number;
  readonly stallMs?: number;
}

/** `attempt` counts from 1. An app that gives a `timeout` has said how long it will wait in silence. */
export function limitsOf(
  { options, responseType }: PreparedRequest,
  config: SimpleNetConfig,
  defaults: DefaultLimits,
  attempt: number,
): Limits {
  const retry = options.retry ?? config.retry;
  const growth = ((typeof retry === 'object' && retry.timeoutMultiplier) || 1) ** (attempt - 1);
  const grow = (ms = Infinity): number => ms * growth;
  const timeoutMs = options.timeout ?? config.timeout ?? defaults.timeoutMs;
  const stallMs = options.stallTimeout ?? config.stallTimeout;
  return {
    timeoutMs: grow(timeoutMs),
    stallMs: grow(stallMs ?? (timeoutMs ? Infinity : defaults.stallMs)),
    blindStallMs: grow(stallMs),
    maxBytes:
      options.maxResponseBytes ??
      config.maxResponseBytes ??
      (responseType === 'blob' ? 2048 : 64) * MIB,
  };
}
