import type { Call } from './call';

/** The calls that have not ended, with an index so that cancelling a tag costs only its own calls. */
export class CallRegistry {
  readonly all = new Set<Call>();
  readonly #byTag = new Map<string, Set<Call>>();

  /** Keeps a call for its lifetime. */
  add(call: Call): void {
    const tags = [...(call.request.options.tags ?? [])];
    this.all.add(call);
    for (const tag of tags)
      this.#byTag.set(tag, (this.#byTag.get(tag) ?? new Set<Call>()).add(call));

    call.lifetime.add(() => {
      this.all.delete(call);
      for (const tag of tags) {
        const calls = this.#byTag.get(tag);
        if (calls?.delete(call) && !calls.size) this.#byTag.delete(tag);
      }
    });
  }

  tagged(tag: string): Iterable<Call> {
    return this.#byTag.get(tag) ?? [];
  }
}
