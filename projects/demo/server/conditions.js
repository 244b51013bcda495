import { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { Refusal } from './replies.js';

const within = (low, high) => (value) => typeof value === 'number' && value >= low && value <= high;

const RULES = new Map([
  ['latency', { allows: within(0, 10_000), expected: 'a number of ms from 0 to 10000' }],
  ['failureRate', { allows: within(0, 1), expected: 'a number from 0 to 1' }],
  ['outage', { allows: (value) => typeof value === 'boolean', expected: 'true or false' }],
]);

/** How bad the server pretends that the connection is. It emits `change`. */
export class Conditions extends EventEmitter {
  current = { latency: 150, failureRate: 0, outage: false };

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  change(changes) {
    if (typeof changes !== 'object' || changes === null) {
      throw new Refusal(400, 'The conditions must be a JSON object.');
    }
    for (const [name, value] of Object.entries(changes)) {
      const rule = RULES.get(name);
      if (!rule) throw new Refusal(400, `There is no condition "${name}".`);
      if (!rule.allows(value)) throw new Refusal(400, `"${name}" must be ${rule.expected}.`);
    }
    this.current = { ...this.current, ...changes };
    this.emit('change');
  }

  /** Delays, fails or cuts off a request. Resolves to whether anyone still waits for an answer. */
  async impose({ socket }) {
    const { latency, failureRate, outage } = this.current;
    if (outage) socket.destroy();
    else await delay(latency);
    if (socket.destroyed) return false;
    if (Math.random() < failureRate) throw new Refusal(503, 'The server failed on purpose.');
    return true;
  }
}
