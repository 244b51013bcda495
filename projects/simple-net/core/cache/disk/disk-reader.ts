import type { Activity } from '../../base/activity';
import type { Host } from '../../base/host';
import { RankHeap, type Ranked } from '../../base/rank-heap';
import { SharedTask } from '../../base/shared-task';
import type { Priority } from '../../request/net-request';
import { rankOf } from '../../request/priority';
import { within } from './deadline';
import type { Entry } from '../entry';

/** How long a request waits for storage before it also asks the network. */
export const STORAGE_PATIENCE_MS = 400;
/** An urgent read waits for no more than one batch. */
const MAX_BATCH = 512;

/** Who waits for a key's entries. */
export interface DiskClient {
  /** Storage is slow or hung: ask the network. `onEntries` may still follow. */
  onSlow(): void;
  onEntries(entries: readonly Entry[]): void;
}

class Read extends SharedTask<DiskClient> implements Ranked {
  rank = 0;
  heapIndex?: number;
  isStarted = false;
  readonly key: string;
  readonly #arrival: number;
  readonly #line: RankHeap<Read>;

  constructor(open: Map<string, Read>, key: string, arrival: number, line: RankHeap<Read>) {
    super(open, key);
    this.key = key;
    this.#arrival = arrival;
    this.#line = line;
  }

  resolve(entries: () => readonly Entry[]): void {
    // Asked anew for each client: an earlier one may invalidate what was read.
    for (const client of this.finish()) client.onEntries(entries());
  }

  protected reprioritize(priority: Priority): void {
    this.rank = rankOf(priority, this.#arrival);
    if (!this.isStarted) this.#line.put(this);
  }

  protected abort(): void {
    this.#line.remove(this);
  }
}

/** Reads in batches, most urgent first, and never lets storage hold a request up for long. */
export class DiskReader {
  readonly #host: Host;
  readonly #activity: Activity;
  readonly #load: (key: string) => Promise<() => readonly Entry[]>;
  readonly #open = new Map<string, Read>();
  readonly #line = new RankHeap<Read>();
  #arrivals = 0;
  #isReading = false;
  #isHung = false;

  /** `load` never rejects. What it resolves to gives the entries that still hold when it is called. */
  constructor(
    host: Host,
    activity: Activity,
    load: (key: string) => Promise<() => readonly Entry[]>,
  ) {
    this.#host = host;
    this.#activity = activity;
    this.#load = load;
  }

  /** Never calls the client before it returns. The client leaves the task to cancel. */
  read(key: string, client: DiskClient, priority: Priority): SharedTask<DiskClient> {
    const read = this.#open.get(key) ?? new Read(this.#open, key, this.#arrivals++, this.#line);
    read.join(client, priority);
    if (this.#isHung) this.#host.soon(() => client.onSlow());
    if (!this.#isReading) {
      this.#isReading = true;
      this.#host.soon(() => this.#readAll());
    }
    return read;
  }

  async #readAll(): Promise<void> {
    while (this.#line.first) {
      const batch: Promise<void>[] = [];
      for (let read; batch.length < MAX_BATCH && (read = this.#line.first);)
        batch.push(this.#start(read));
      try {
        await within(this.#host, STORAGE_PATIENCE_MS, Promise.all(batch));
      } catch (error) {
        this.#isHung = true;
        this.#activity.storageFailed(error);
        const clients = [...this.#open.values()].flatMap((read) => [...read.members]);
        for (const client of clients) client.onSlow();
      }
    }
    this.#isReading = false;
  }

  async #start(read: Read): Promise<void> {
    this.#line.remove(read);
    read.isStarted = true;
    const entries = await this.#load(read.key);
    this.#isHung = false;
    read.resolve(entries);
  }
}
