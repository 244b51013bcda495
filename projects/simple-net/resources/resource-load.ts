import type { Injector } from '@angular/core';
import type { NetRequest } from 'simple-net/core';
import { Load, Read, type LoadState } from 'simple-net/readers';

/** The load of a `netResource`: one read, shown as it is. */
export class ResourceLoad extends Load<LoadState<unknown>> {
  protected readonly reads: readonly [Read];

  constructor(injector: Injector, request: NetRequest) {
    super(injector, request);
    this.reads = [new Read(this, request)];
    this.change(() => this.reads[0].start());
  }

  protected evaluate(): LoadState<unknown> {
    const { isBusy, result, error, isStale, call } = this.reads[0];
    if (!result)
      return { status: isBusy ? 'loading' : error ? 'error' : 'idle', error, stale: false };
    const status = isBusy ? 'reloading' : error ? 'error' : 'resolved';
    const sources = call && [{ request: call.request, result }];
    return { status, value: result.response.body, sources, error, stale: isStale };
  }
}
