import type { Priority } from '../../request/net-request';
import { PRIORITIES } from '../../request/priority';
import { withoutQuery } from '../../request/url';

/** A write, as far as its order matters. */
export interface OrderedWrite {
  readonly priority: Priority;
  /** A later write with this higher priority must not overtake it. */
  hasten(priority: Priority): void;
  /** A later write has been made, which a retry of this one could undo. */
  endRetries(): void;
}

/**
 * Keeps the writes to each URL in the order in which they were made. A URL's query does not count,
 * since `?notify=true` names no other resource.
 */
export class WriteOrder {
  /** The open writes of each URL, oldest first, and so never in rising order of priority. */
  readonly #lines = new Map<string, OrderedWrite[]>();

  /** Returns the function to call when the write has ended. */
  add(wholeUrl: string, write: OrderedWrite): () => void {
    const url = withoutQuery(wholeUrl);
    const line = this.#lines.get(url) ?? [];
    const previous = line.at(-1);
    const rank = PRIORITIES.indexOf(write.priority);
    let first = line.length;
    while (first && PRIORITIES.indexOf(line[first - 1].priority) > rank) first--;
    const slower = line.slice(first);
    line.push(write);
    this.#lines.set(url, line);

    previous?.endRetries();
    for (const earlier of slower) earlier.hasten(write.priority);
    return () => {
      line.splice(line.indexOf(write), 1);
      if (!line.length) this.#lines.delete(url);
    };
  }
}
