import { computed, effect, type Injector, type Signal } from '@angular/core';
import { Connectivity, Pipeline, type CallHandle } from 'simple-net/core';
import type { Load, LoadState } from './load';

const ignore = (): void => undefined;

/**
 * Lets a reader's first request be tried while the server is silent, to find out when that ends. It
 * is a call of its own, so the reader's status does not flicker with each try.
 */
export function offerProbe(
  injector: Injector,
  load: Signal<Load<LoadState<unknown>> | undefined>,
): void {
  const [connectivity, pipeline] = [injector.get(Connectivity), injector.get(Pipeline)];
  const probed = computed(() => {
    const current = connectivity.online() ? undefined : load();
    const { isRead, options: { cache } = {} } = current?.firstRequest ?? {};
    return isRead && !(cache && cache.mode === 'cache-only') ? current : undefined;
  });
  effect(
    (onCleanup) => {
      const current = probed();
      if (!current) return;
      let call: CallHandle | undefined;
      const withdraw = connectivity.offerProbe(() => {
        call?.leave();
        call = pipeline.start(
          { ...current.request, retry: false, parse: undefined, onProgress: undefined },
          { next: ignore, error: ignore, complete: ignore },
          { asks: 'server', isBackground: true },
        );
      });
      onCleanup(() => (withdraw(), call?.leave()));
    },
    { injector },
  );
}
