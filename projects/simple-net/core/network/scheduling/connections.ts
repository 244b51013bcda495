import { Injectable, inject } from '@angular/core';
import { Host } from '../../base/host';
import { resolveUrl } from '../../request/url';
import { ResourceTimings } from '../resource-timings';
import { Link, showsFastLink } from './link';

/** Browsers open this many connections to an HTTP/1.x origin. */
export const HTTP1_CAP = 6;
/** Above the stream limit of common servers, so the queue is never what holds a request back. */
export const MULTIPLEXED_CAP = 256;

/** Which origins multiplex and whether the link is fast, as far as the browser's resource timing tells. */
@Injectable({ providedIn: 'root' })
export class Connections {
  readonly link = new Link();
  readonly #host = inject(Host);
  readonly #http1Origins = new Set<string>();
  /** Where an origin's last request really went: an interceptor may put the API's address first. */
  readonly #routes = new Map<string, string | undefined>();

  constructor() {
    inject(ResourceTimings).entries.subscribe((entry) => this.#learn(entry));
  }

  /**
   * Browsers multiplex only over TLS. Another origin hides its protocol unless it sends
   * `Timing-Allow-Origin`, so TLS counts as multiplexed until it is seen not to be.
   */
  capFor(writtenOrigin: string): number {
    const origin = this.#routes.get(writtenOrigin) ?? writtenOrigin;
    return origin.startsWith('http:') || this.#http1Origins.has(origin)
      ? HTTP1_CAP
      : MULTIPLEXED_CAP;
  }

  noteRoute(writtenOrigin: string, sentUrl: string): void {
    this.#routes.set(writtenOrigin, resolveUrl(sentUrl, this.#host.baseUrl)?.origin);
  }

  #learn(entry: PerformanceResourceTiming): void {
    const { name, nextHopProtocol } = entry;
    if (showsFastLink(entry)) this.link.markKnown();
    if (nextHopProtocol && name.startsWith('https:')) {
      const { origin } = new URL(name);
      if (nextHopProtocol.startsWith('http/1')) this.#http1Origins.add(origin);
      else this.#http1Origins.delete(origin);
    }
  }
}
