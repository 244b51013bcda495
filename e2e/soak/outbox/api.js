import { EventEmitter } from 'node:events';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';

const FAULTS = ['reset', 'lost answer', 'still in progress', '500', '503', '429', '401'];
const FAULT_SHARE = 0.15;
const IN_PROGRESS_MS = 120;

/** A server that honours idempotency keys and assigns ids, behind a bad network. It emits `request` with each write's name. */
export class WritesApi extends EventEmitter {
  /** What took effect, in order. */
  effects = [];
  /** The names of the writes that it has given a reason to be set aside. */
  refused = new Set();
  /** The names of the writes that came with the app's UUID for their parent. */
  orphans = new Set();
  isDown = false;
  /** While true, it gives no answers. */
  isHolding = false;

  #random;
  #findings;
  #keys = new Map();
  #ids = new Map();
  #deferrals = new Map();

  constructor(random, findings) {
    super();
    this.#random = random;
    this.#findings = findings;
  }

  async handle(request, response) {
    const write = await json(request).catch(() => undefined);
    if (!write || this.isDown) return response.destroy();
    const { authorization, 'idempotency-key': key, 'x-tab': tab } = request.headers;
    const { name, user, refuses, refusal, parent, parentId } = write;
    this.#findings.expect(authorization === user, 'outbox: sent as another user', name);
    const { isHolding } = this;
    this.emit('request', { name, tab: Number(tab) });
    if (isHolding) return;

    const answer = (status) => {
      const success = status === 201;
      if (status >= 500 || status === 409 || status === 429) this.#defer(name);
      const body = JSON.stringify({ success, data: success && { id: this.#ids.get(name) } });
      response.writeHead(status, { 'content-type': 'application/json' }).end(body);
    };
    const fault = this.#random.chance(FAULT_SHARE) && this.#random.pick(FAULTS);
    if (fault) this.#findings.count(`outbox, fault: ${fault}`);
    if (fault === 'reset') return response.destroy();
    if (Number(fault)) return answer(Number(fault));
    if (this.#keys.has(key)) {
      this.#findings.count('outbox, repeats known by their key');
      return answer(this.#keys.get(key) === 'done' ? 201 : 409);
    }
    if (refuses === 'always' || (refuses === 'once' && !this.refused.has(name))) {
      this.refused.add(name);
      return answer(refusal);
    }
    if (typeof parentId === 'string') {
      this.orphans.add(name);
      this.refused.add(name);
      return answer(404);
    }
    if (parent) {
      const id = this.#ids.get(parent);
      const isRight = parentId === id && request.url === `/api/writes/${id}`;
      this.#findings.expect(isRight, "outbox: a wrong id for a write's parent", name);
      this.#findings.count("outbox, dependants that came with the server's id");
    }

    this.#ids.set(name, this.effects.push(name));
    this.#keys.set(key, 'in progress');
    if (fault) response.destroy();
    if (fault === 'still in progress') await delay(IN_PROGRESS_MS);
    this.#keys.set(key, 'done');
    if (!fault) answer(201);
  }

  #defer(name) {
    const count = (this.#deferrals.get(name) ?? 0) + 1;
    this.#deferrals.set(name, count);
    if (count >= 10) this.refused.add(name);
  }
}
