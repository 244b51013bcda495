import { untracked, type EnvironmentInjector } from '@angular/core';
import {
  CONFIG,
  Host,
  copyOptions,
  messageOf,
  prepareRequest,
  type NetRequest,
  type PreparedRequest,
} from 'simple-net/core';
import type { Prefetch } from './prefetch';
import { Prefetches } from './prefetches';

type Target = string | NetRequest | null | undefined;

/** A URL, a request, an array of them, or nothing. */
export type Targets = Target | readonly Target[];

/** An element with `netPrefetch`, and the prefetches that it holds. */
export class Link {
  readonly element: Element;
  /** It has been followed, so the view that it leads to is still to make its reads. */
  isFollowed = false;
  readonly #injector: EnvironmentInjector;
  #targets: Targets;
  #loadsInView = false;
  /** By the key of its target. One that has ended stays, so that a link in view asks only once. */
  #held: Map<string, Prefetch> | undefined;

  /** The injector's `HttpClient` has the interceptors that the link's route has. */
  constructor(element: Element, injector: EnvironmentInjector) {
    this.element = element;
    this.#injector = injector;
  }

  get loadsInView(): boolean {
    return this.#loadsInView;
  }

  get holdsAny(): boolean {
    return !!this.#held?.size;
  }

  /** A recycled row lets go of what its former link asked for. */
  bind(targets: Targets, on: string): void {
    this.#targets = targets;
    this.#loadsInView = on === 'view';
    if (ngDevMode) this.#check(on);
    if (!this.#held) return;
    const wanted = this.#requests();
    for (const [key, prefetch] of this.#held) {
      if (wanted.has(key)) continue;
      this.#held.delete(key);
      if (!this.isFollowed) prefetch.release(this);
    }
    this.isFollowed &&= this.holdsAny;
  }

  /** Being in view does not ask again for a prefetch that has ended. */
  load(reason: 'press' | 'intent' | 'view'): void {
    const prefetches = this.#injector.get(Prefetches);
    const held = (this.#held ??= new Map<string, Prefetch>());
    for (const [key, request] of this.#requests()) {
      if (held.has(key) && reason === 'view') continue;
      const prefetch = prefetches.open(key, request, this.#injector);
      prefetch.hold(this);
      held.set(key, prefetch);
      if (reason === 'press') prefetch.hurry();
    }
  }

  /** With `keepsWhole`, what has already arrived may still be taken. */
  release(keepsWhole = false): void {
    if (!this.isFollowed)
      for (const prefetch of this.#held?.values() ?? [])
        if (!keepsWhole || !prefetch.answer) prefetch.release(this);
    this.#held = undefined;
    this.isFollowed = false;
  }

  #requests(onBad?: (error: unknown) => void): Map<string, PreparedRequest> {
    const { baseUrl } = this.#injector.get(Host);
    const { rules } = this.#injector.get(CONFIG);
    const requests = new Map<string, PreparedRequest>();
    for (const target of [this.#targets].flat() as Target[]) {
      if (target === null || target === undefined) continue;
      try {
        const own = typeof target === 'string' ? { url: target } : copyOptions(target);
        const request = prepareRequest(own, baseUrl, rules);
        if (!request.isRead) throw new Error(`it only reads, and ${request.method} is a write`);
        const { method, url, headers, responseType, bodyDigest, contextKey } = request;
        requests.set(
          JSON.stringify([method, url, headers, responseType, bodyDigest, contextKey]),
          request,
        );
      } catch (error) {
        onBad?.(error);
      }
    }
    return requests;
  }

  /** Tells the app's `ErrorHandler`, and throws nothing, so that the link still works. */
  #check(on: string): void {
    const report = (problem: string): void =>
      untracked(() =>
        this.#injector.get(Host).guard(() => {
          throw new Error(problem);
        }),
      );
    if (on !== 'intent' && on !== 'view') report("prefetchOn must be 'intent' or 'view'.");
    this.#requests((error) =>
      report(`netPrefetch takes a URL, a request, an array of them or null: ${messageOf(error)}.`),
    );
  }
}
