import { Injectable, inject } from '@angular/core';
import { Clock, Host, PAGE } from 'simple-net/core';
import type { SourceRequest } from '../loading/picture';

/**
 * What keeps a script from downloading a URL that an `<img>` may load: the page's Content Security
 * Policy, or the server, which sends no CORS headers or redirects to where a download may not follow.
 */
export type Blocker = 'policy' | 'server';

/** A browser may report a violation a little after the fetch has failed. */
const VIOLATION_DELAY_MS = 50;
const MAX_VIOLATIONS = 1000;

/** Tells a download that the browser refused from one that the link lost. HttpClient shows both alike. */
@Injectable({ providedIn: 'root' })
export class BlockedDownloads {
  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  /** The latest report of a blocked download for each URL. */
  readonly #violations = new Map<string, Event>();

  constructor() {
    this.#host.listen(inject(PAGE), 'securitypolicyviolation', (event) => {
      if (event.effectiveDirective !== 'connect-src' || event.disposition !== 'enforce') return;
      if (this.#violations.size >= MAX_VIOLATIONS) this.#violations.clear();
      this.#violations.set(event.blockedURI, event);
    });
  }

  /** Whether the page's policy has stopped a download of this URL, there or where it redirects. */
  isBlocked(url: string): boolean {
    return this.#violations.has(url);
  }

  /** Asks again, in ways that show what is in the way. Gives nothing if the link was at fault. */
  async find({ request: { url, options }, work }: SourceRequest): Promise<Blocker | undefined> {
    const aborter = new AbortController();
    const abort = (): void => aborter.abort();
    const limitMs = options.timeout ?? options.stallTimeout ?? this.#clock.stallTimeoutMs;
    const cancelLimit = this.#clock.later(limitMs, abort);
    work.add(abort);
    const probe = (init: RequestInit): Promise<Response | undefined> =>
      fetch(url, { ...init, cache: 'no-store', signal: aborter.signal }).catch(() => undefined);

    try {
      const formerViolation = this.#violations.get(url);
      const response = await probe({ redirect: 'manual' });
      if (response) return response.type === 'opaqueredirect' ? 'server' : undefined;
      if (!this.#host.isLocal(url))
        return (await probe({ method: 'HEAD', mode: 'no-cors' })) && 'server';
      // No redirect was followed this time, so a new violation is about the page's own origin.
      await new Promise<void>((resolve) => this.#host.after(VIOLATION_DELAY_MS, resolve));
      return this.isBlocked(url) && this.#violations.get(url) !== formerViolation
        ? 'policy'
        : undefined;
    } finally {
      cancelLimit();
      abort();
    }
  }
}
