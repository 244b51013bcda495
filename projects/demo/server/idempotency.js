import { Refusal } from './replies.js';

/** Carries out each POST once, however often it arrives. The keys last until the server stops. */
export class Idempotency {
  #results = new Map();

  /** A repeat gets the first result. A refusal is not kept, so that the write can be tried again. */
  once(account, key, act) {
    if (!/^"[\w-]{1,64}"$/.test(key ?? ''))
      throw new Refusal(400, 'Send a key in quotes as the Idempotency-Key.');
    const name = `${account} ${key}`;
    if (!this.#results.has(name)) this.#results.set(name, act());
    return this.#results.get(name);
  }
}
