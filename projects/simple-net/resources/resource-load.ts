import type { Injector } from '@angular/core';
import type { NetRequest } from 'simple-net/core';
import { Fetcher, Load, type LoadState } from 'simple-net/readers';

/** The load of a `netResource`: one fetcher, shown as it is. */
export class ResourceLoad extends Load<LoadState<unknown>> {
  protected readonly fetchers: readonly [Fetcher];

  constructor(injector: Injector, request: NetRequest) {
    super(injector, request);
    this.fetchers = [new Fetcher(this, request)];
    this.change(() => this.fetchers[0].start());
  }

  protected evaluate(): LoadState<unknown> {
    const [fetcher] = this.fetchers;
    const { isBusy, latest: parsed, isStale, call } = fetcher;
    const error = isBusy ? undefined : fetcher.error;
    if (!parsed)
      return { status: isBusy ? 'loading' : error ? 'error' : 'idle', error, stale: false };
    const status = isBusy ? 'reloading' : error ? 'error' : 'resolved';
    const sources = call && [{ request: call.request, parsed }];
    return { status, value: parsed.response.body, sources, error, stale: isStale };
  }
}
