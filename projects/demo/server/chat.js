import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { chatter } from './posts.js';
import { Refusal } from './replies.js';
import { checkedText } from './texts.js';

const HISTORY = 1000;
const PAGE_SIZE = 30;

/** One room, whose messages are numbered from 1. It emits each new one as `message`. */
export class Chat extends EventEmitter {
  #messages = [];

  constructor() {
    super();
    this.setMaxListeners(0);
    while (this.#messages.length < HISTORY) this.addChatter();
  }

  /** The messages below a number, newest first. */
  before(number) {
    const end = Math.max(Math.min(number - 1, this.#messages.length), 0);
    return this.#messages.slice(Math.max(end - PAGE_SIZE, 0), end).reverse();
  }

  /** The messages above a number, oldest first. */
  after(number) {
    return this.#messages.slice(number);
  }

  /** The sender chooses the `id`, by which it knows its message when that is pushed back to it. */
  add({ id, author, text }) {
    if (typeof id !== 'string' || !/^[\w-]{1,64}$/.test(id))
      throw new Refusal(422, 'A message needs an id of 1 to 64 letters, digits and dashes.');
    const message = { id, number: this.#messages.length + 1, author, text: checkedText(text) };
    this.#messages.push(message);
    this.emit('message', message);
    return message;
  }

  /** Adds a made-up message from one of the feed's channels. */
  addChatter() {
    return this.add({ id: randomUUID(), ...chatter(this.#messages.length) });
  }
}
