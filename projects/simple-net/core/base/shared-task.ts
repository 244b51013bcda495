import type { Priority } from '../request/net-request';
import { PRIORITIES } from '../request/priority';

/**
 * Work that several callers wait for. It runs at their highest priority and is aborted when the
 * last one leaves. While it can be joined, it is listed in `open` under its key.
 */
export abstract class SharedTask<Member> {
  readonly #members = new Map<Member, Priority>();
  readonly #counts: Record<Priority, number> = { immediate: 0, high: 0, normal: 0, low: 0 };
  readonly #unlist: () => void;

  /** Replaces any task listed under `key`. With no key, nobody else can find the task. */
  constructor(open: Map<string, SharedTask<Member>>, key: string | undefined) {
    if (key !== undefined) open.set(key, this);
    this.#unlist = () => {
      if (key !== undefined && open.get(key) === this) open.delete(key);
    };
  }

  /** In order of arrival. */
  get members(): MapIterator<Member> {
    return this.#members.keys();
  }

  get priority(): Priority {
    return PRIORITIES.find((priority) => this.#counts[priority]) ?? 'low';
  }

  /** Adds a member, or changes its priority. */
  join(member: Member, priority: Priority): void {
    this.#uncount(member);
    this.#members.set(member, priority);
    this.#counts[priority]++;
    this.reprioritize(this.priority);
  }

  leave(member: Member): void {
    this.#uncount(member);
    if (!this.#members.delete(member)) return;
    if (this.#members.size) {
      this.reprioritize(this.priority);
    } else {
      this.#unlist();
      this.abort();
    }
  }

  /** Ends the task and returns who waited for it. From here on, an identical caller starts anew. */
  protected finish(): Member[] {
    const members = [...this.members];
    this.#members.clear();
    this.#unlist();
    return members;
  }

  /** Called whenever the highest priority may have changed. */
  protected abstract reprioritize(priority: Priority): void;

  /** Called when the last member leaves before `finish`. */
  protected abstract abort(): void;

  #uncount(member: Member): void {
    const priority = this.#members.get(member);
    if (priority) this.#counts[priority]--;
  }
}
