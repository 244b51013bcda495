import { Injectable, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { Host } from '../../base/host';
import { Stability } from '../../base/stability';
import type { NetRequest } from '../../request/net-request';
import type { Call } from './call';

/** The calls that outlast the tick of their subscription, until they end. */
@Injectable({ providedIn: 'root' })
export class CallRegistry {
  /** What each `cancelAll` selects, for clients with work that is no call yet. */
  readonly cancellations = new Subject<(request: NetRequest) => boolean>();
  readonly #stability = inject(Stability);
  readonly #all = new Set<Call>();
  /** So that cancelling a tag costs only its own calls. */
  readonly #byTag = new Map<string, Set<Call>>();

  constructor() {
    inject(Host).onDestroy(() => this.#all.forEach((call) => call.cancel()));
  }

  get all(): ReadonlySet<Call> {
    return this.#all;
  }

  tagged(tag: string): Iterable<Call> {
    return this.#byTag.get(tag) ?? [];
  }

  /** From now on the call can be cancelled, and the app is not stable without it. */
  add(call: Call): void {
    if (this.#all.has(call)) return;
    const { tags = [], signal } = call.request.options;
    const cancel = (): void => call.cancel();
    const letGo = call.entrance.isBackground ? undefined : this.#stability.hold();
    this.#all.add(call);
    for (const tag of tags)
      this.#byTag.set(tag, (this.#byTag.get(tag) ?? new Set<Call>()).add(call));
    signal?.addEventListener('abort', cancel);

    call.onEnd(() => {
      this.#all.delete(call);
      for (const tag of tags) {
        const calls = this.#byTag.get(tag);
        if (calls?.delete(call) && !calls.size) this.#byTag.delete(tag);
      }
      signal?.removeEventListener('abort', cancel);
      letGo?.();
    });
  }
}
