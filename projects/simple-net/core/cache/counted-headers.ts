import { filterHeaders, type HeaderMap } from '../request/header-map';
import type { PreparedRequest } from '../request/prepared-request';

/** They differ with every request, and never change a response. */
const TRACE_HEADERS =
  /^(trace(parent|state)|baggage|b3|newrelic|sentry-trace|request-context|x-(b3|datadog)-.*|x-cloud-trace-context|(x-|x-amzn-|x-ms-(client-)?|uber-)?(request|correlation|trace)-id)$/;
const MAX_REMEMBERED_TOKENS = 100;

/** Picks the request headers that tell one read from another. */
export class CountedHeaders {
  readonly #ignored: readonly string[];
  /** Who was signed in when each ignored token was first seen. */
  readonly #tokenOwners = new Map<string, string>();

  constructor(ignored: readonly string[] = []) {
    this.#ignored = ignored.map((name) => name.toLowerCase());
  }

  of({ headers, options }: PreparedRequest, user: string | null): HeaderMap {
    const counted = filterHeaders(headers, (name) =>
      name === 'authorization'
        ? options.scoped !== false
        : !TRACE_HEADERS.test(name) && !this.#ignored.includes(name),
    );
    const token = counted['authorization'];
    // A request without a token may get the public version of a response, so having one still counts.
    return token && this.#isIgnored(token, user) ? { ...counted, authorization: 'any' } : counted;
  }

  /** Only the user's own token is ignored. An interceptor that retries may still hold a former user's. */
  #isIgnored(token: string, user: string | null): boolean {
    if (user === null || !this.#ignored.includes('authorization')) return false;
    const owners = this.#tokenOwners;
    if (!owners.has(token)) owners.set(token, user);
    if (owners.size > MAX_REMEMBERED_TOKENS) owners.delete(owners.keys().next().value!);
    return owners.get(token) === user;
  }
}
