import type { Host } from '../../base/host';
import { readNote, writeNote } from '../../base/local-notes';
import { diskKeyOf } from '../cache-query';
import type { Entry } from '../entry';
import { validatorsOf } from '../http/validation';
import type { IndexedDbStore } from './indexed-db-store';

/**
 * What the database holds for a key. A `fallback` has no lifetime and no validator that we could
 * send, so by its headers it makes no difference to the request.
 */
export type Holding = 'nothing' | 'fallback' | 'usable';

const DIGEST_LENGTH = 6;
const MARKS = { usable: ' ', fallback: '!' };
/** Room for 10 000 keys. The oldest are forgotten first. */
const MAX_LENGTH = 10_000 * (DIGEST_LENGTH + 1);

/**
 * Tells at once which keys the database holds, from a note in `localStorage` that all tabs share: a
 * digest and a mark for each key. It is only a hint, since a removed key stays in it, and it lacks
 * what a tab of an earlier release has stored.
 */
export class StoredKeys {
  readonly #name: string;
  readonly #host: Host;
  /** Set for as long as the note has yet to be made from the keys that this store has. */
  #unlisted: IndexedDbStore | undefined;

  constructor(host: Host, cacheName: string, store: IndexedDbStore) {
    this.#host = host;
    this.#name = `${cacheName}:stored-keys`;
    const visited = `${cacheName}:visited`;
    const isFirstVisit = !readNote(visited);
    if (isFirstVisit) writeNote(visited, '1');
    if (!readNote(visited) || readNote(this.#name) !== null) return;
    this.#unlisted = store;
    // A visit also seems the first after `localStorage` is cleared, so the database is still asked.
    if (isFirstVisit) writeNote(this.#name, '');
  }

  /** Without a note, any key may be usable. */
  holdingOf(key: string): Holding {
    const text = readNote(this.#name);
    if (text === null) return 'usable';
    // A first visit's request need not wait for the digests.
    const index = text ? text.indexOf(digestOf(diskKeyOf(key))) : -1;
    if (index < 0) return 'nothing';
    return text[index + DIGEST_LENGTH] === MARKS.fallback ? 'fallback' : 'usable';
  }

  /** Makes a note that was missing at start-up. */
  async restore(): Promise<void> {
    if (!this.#unlisted) return;
    const keys = await this.#unlisted.keys();
    this.#unlisted = undefined;
    const tokens = keys.map((key) => digestOf(key) + MARKS.usable);
    this.#save((readNote(this.#name) ?? '') + tokens.join(''));
  }

  note(entries: Iterable<Entry>): void {
    const before = readNote(this.#name);
    // A note that began here would lack all that is stored already.
    if (before === null) return;
    let text = before;
    let added = '';
    for (const entry of entries) {
      const digest = digestOf(diskKeyOf(entry.key));
      const mark = this.#markOf(entry);
      const index = text.indexOf(digest);
      const formerMark = text[index + DIGEST_LENGTH];
      if (index < 0) added += digest + mark;
      else if (formerMark !== mark) text = text.replace(digest + formerMark, digest + mark);
    }
    if (added || text !== before) this.#save(text + added);
  }

  clear(): void {
    this.#save('');
  }

  #markOf({ answer, freshness }: Entry): string {
    const isUsable =
      freshness.lifetimeMs ||
      freshness.directives.has('stale-while-revalidate') ||
      (this.#host.isLocal(answer.url) && validatorsOf(answer));
    return isUsable ? MARKS.usable : MARKS.fallback;
  }

  #save(text: string): void {
    writeNote(this.#name, text.slice(-MAX_LENGTH));
  }
}

/** 30 bits of FNV-1a, which is quick enough for each read. A clash costs only a wait or a request. */
function digestOf(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (2 ** 30 + (hash >>> 2)).toString(36);
}
