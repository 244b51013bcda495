import { Injectable, inject } from '@angular/core';
import type { Subscription } from 'rxjs';
import { Host } from '../../core/host';
import { PAGE } from '../../core/page';

/**
 * What keeps a script from downloading a URL that an `<img>` may load: the page's Content Security
 * Policy, or a redirect to where CORS or that policy refuses it.
 */
export type Refusal = 'policy' | 'redirect';

/** A browser may report a violation a little after the fetch has failed. */
const VIOLATION_DELAY_MS = 50;

/** Tells a download that the browser refused from one that the link lost. HttpClient shows both alike. */
@Injectable({ providedIn: 'root' })
export class Refusals {
  readonly #host = inject(Host);
  readonly #blockedUrls = new Set<string>();

  constructor() {
    this.#host.listen(inject(PAGE), 'securitypolicyviolation', (event) => {
      if (event.effectiveDirective === 'connect-src' && event.disposition === 'enforce')
        this.#blockedUrls.add(event.blockedURI);
    });
  }

  /** Whether the page's policy has just stopped a download, at this URL or where it redirects. */
  isBlocked(url: string): boolean {
    return this.#blockedUrls.has(url);
  }

  /** Asks once more, without following a redirect. Gives nothing if the link is at fault. */
  async find(url: string, work: Subscription): Promise<Refusal | undefined> {
    const aborter = new AbortController();
    work.add(() => aborter.abort());
    this.#blockedUrls.delete(url);
    const options = { redirect: 'manual', cache: 'no-store', signal: aborter.signal } as const;
    try {
      return (await fetch(url, options)).type === 'opaqueredirect' ? 'redirect' : undefined;
    } catch {
      await new Promise<void>((resolve) => this.#host.after(VIOLATION_DELAY_MS, resolve));
      return this.#blockedUrls.delete(url) ? 'policy' : undefined;
    }
  }
}
