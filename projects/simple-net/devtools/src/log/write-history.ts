import type { RequestRule } from 'simple-net';
import {
  invalidationAfter,
  selects,
  type Answer,
  type CallView,
  type Invalidation,
  type PreparedRequest,
} from 'simple-net/core';
import { formatUrl } from '../wording';

const MAX_WRITES = 500;

interface Write {
  name: string;
  invalidation: Invalidation;
  /** As from `Date.now()`. Live readers ask again before its call has ended, so it counts from its start. */
  endedAt: number;
}

/** This tab's latest writes, so that a read can name the one that outdated its copy. */
export class WriteHistory {
  readonly #rules: readonly RequestRule[];
  readonly #writes = new Map<number | symbol, Write>();

  constructor(rules: readonly RequestRule[]) {
    this.#rules = rules;
  }

  /** What the write outdates if it succeeds. */
  effectOf(request: PreparedRequest): Invalidation | undefined {
    const success = { status: 200, url: request.url, headers: {} } as Answer;
    return invalidationAfter(request, success, this.#rules);
  }

  noteSent({ id, request }: CallView): void {
    this.#note(id, request, this.effectOf(request), Infinity);
  }

  noteEnded({ id, request }: CallView, answer: Answer | undefined): void {
    this.#note(id, request, invalidationAfter(request, answer, this.#rules), Date.now());
  }

  noteAnnounced(request: PreparedRequest): void {
    this.#note(Symbol(), request, this.effectOf(request), Date.now());
  }

  /** The latest write since a time that concerns these labels, as in "PUT /api/posts/7". */
  lastSince(time: number, labels: readonly string[]): string | undefined {
    return [...this.#writes.values()]
      .reverse()
      .find(({ invalidation, endedAt }) => endedAt >= time && selects(invalidation, labels))?.name;
  }

  /** An announced write has no call, and so no number. */
  #note(
    id: number | symbol,
    request: PreparedRequest,
    invalidation: Invalidation | undefined,
    endedAt: number,
  ): void {
    this.#writes.delete(id);
    if (!invalidation?.outdates) return;
    const prefix = typeof id === 'symbol' ? 'the announced ' : '';
    const name = `${prefix}${request.method} ${formatUrl(request.url)}`;
    this.#writes.set(id, { name, invalidation, endedAt });
    if (this.#writes.size > MAX_WRITES) this.#writes.delete(this.#writes.keys().next().value!);
  }
}
