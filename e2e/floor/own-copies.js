import { isRead } from './allowances.js';
import { REDIRECTS, policyOf } from './resources.js';

/** The options that have no part in which stored response answers a read. */
const NEUTRAL = [
  'cache',
  'keepalive',
  'priority',
  'reportProgress',
  'timeout',
  'transferCache',
  'referrerPolicy',
];

/** What the library has downloaded so far in a program, going by the server's record. */
export class OwnCopies {
  #app;
  #backend;
  #user = 0;
  #lastReaders = new Map();
  #copies = new Map();
  /** Each `{ user, path, revision }` that came with a lifetime, until a write to that path. */
  #fresh = [];

  constructor(app, backend) {
    this.#backend = backend;
    this.#app = app;
  }

  of(call) {
    return this.#copies.get(this.#keyOf(call));
  }

  /** What the server has let this user keep of the call's path, and no write to it has outdated. */
  freshRevisionsOf({ path }) {
    // XHR cannot keep the browser's cache from answering for another origin.
    const isAnybodys = this.#backend === 'xhr' && this.#app.origin !== 'own';
    return this.#fresh
      .filter((copy) => (isAnybodys || copy.user === this.#user) && copy.path === path)
      .map(({ revision }) => revision);
  }

  /** Whether a write to another path has come since the copy for `call`. */
  isBehindWrite(call) {
    return !!this.of(call)?.isBehindWrite;
  }

  /** Whether the library already had what it downloaded for `call`, one of `calls`. */
  isCurrent(call, calls, record) {
    const copy = this.of(call);
    if (!copy || copy.isDoubted || ['no-store', 'reload'].includes(call.options.cache))
      return false;
    // The browser's copy of a redirect's target may be anybody's.
    if (call.path in REDIRECTS) return false;
    if (copy.revision !== answerTo(call, record)?.revision) return false;
    if (!this.isLeftToBrowser(call)) return true;
    // The browser has one copy for each URL, and only fetch can have it revalidated.
    const readers = [...this.#lastReaders.get(call.path), ...this.#readersOf(call.path, calls)];
    return this.#backend === 'fetch' && new Set(readers).size === 1;
  }

  /** We may not store the response, or another origin hides the ETag that we would need. */
  isLeftToBrowser({ path }) {
    const policy = policyOf(this.#app, path);
    const { isLibraryLast, interceptors } = this.#app;
    // XHR does not tell a redirect from a later interceptor's change to the query.
    if (this.#backend === 'xhr' && !isLibraryLast && interceptors.includes('language')) return true;
    if (policy === 'freshPrivate' && !this.#app.hasUsers) return true;
    return this.#app.origin !== 'own' && !policy.startsWith('fresh');
  }

  #readersOf(path, calls) {
    return calls.filter((call) => call.path === path).map((call) => this.#keyOf(call));
  }

  learn({ calls, steps }, record) {
    for (const [index, call] of calls.entries()) {
      const answer = answerTo(call, record);
      const isDelivered = record.outcomes[index].at(-1).ending === 'complete';
      if (!isRead(call) || !answer || !isDelivered || call.options.cache === 'no-store') continue;
      this.#copies.set(this.#keyOf(call), { path: call.path, revision: answer.revision });
    }
    for (const { path } of calls) this.#lastReaders.set(path, this.#readersOf(path, calls));
    for (const { method, path, status, revision } of record.exchanges) {
      if (!isRead({ method })) this.#fresh = this.#fresh.filter((copy) => copy.path !== path);
      else if (status < 400 && revision && policyOf(this.#app, path).startsWith('fresh'))
        this.#fresh.push({ user: this.#user, path, revision });
    }
    const switches = steps.includes('switchUser');
    if (switches) this.#user ^= 1;
    for (const copy of this.#copies.values()) {
      // A redirect leaves its target's copy to another reader.
      const touches = (call) => (isRead(call) ? REDIRECTS[call.path] : call.path) === copy.path;
      copy.isDoubted ||= switches || calls.some(touches);
      copy.isBehindWrite ||= !calls.every(isRead);
    }
  }

  #keyOf({ method, path, responseType, options }) {
    const counted = Object.entries(options).filter(([name]) => !NEUTRAL.includes(name));
    return JSON.stringify([this.#app.hasUsers && this.#user, method, path, responseType, counted]);
  }
}

function answerTo({ method, path }, { exchanges }) {
  return exchanges.findLast(
    (exchange) => exchange.method === method && exchange.path === path && exchange.status < 400,
  );
}
