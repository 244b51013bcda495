// What each operation changes in the stored records. They run inside a transaction, where the ledger
// is up to date and no other tab can interfere.
import { MIB, TooLarge } from 'simple-net/core';
import type { Entry, Ledger } from './ledger';
import type { Change, Setback, StoredWrite, Turn } from './storage/stored-format';
import { NO_SETBACK } from './verdict';

const MAX_WRITES = 10_000;
const MAX_MIB = 256;

/** Throws if the outbox has no room for so many more writes and bytes. */
function checkRoom(ledger: Ledger, writes: number, bytes: number): void {
  if (ledger.size + writes > MAX_WRITES)
    throw new TooLarge(`the outbox holds ${MAX_WRITES} writes already`);
  if (ledger.bytes + bytes > MAX_MIB * MIB)
    throw new TooLarge(`the outbox would hold over ${MAX_MIB} MiB`);
}

/** Checks a body before its files are read into memory. */
export function checkBodySize(bytes: number): void {
  if (bytes > MAX_MIB * MIB) throw new TooLarge(`the body is over ${MAX_MIB} MiB`);
}

/** A write that is replaced while it is being sent keeps its turn, so the new one cannot overtake it. */
export function add(ledger: Ledger, write: Omit<StoredWrite, 'position'>): Change[] {
  const { id, user, replaces, bytes } = write;
  const replaced =
    replaces === undefined
      ? undefined
      : ledger.storedFor(user).find(({ head }) => head.replaces === replaces);
  checkRoom(ledger, replaced ? 0 : 1, bytes - (replaced?.bytes ?? 0));
  const value = { ...write, position: ledger.lastPosition + 1 };
  return [...(replaced ? removal(replaced) : []), { table: 'writes', key: id, value }];
}

/** Taking away its turn aborts a write that is being sent, in whichever tab. */
export function discard(ledger: Ledger, user: string, id: string | undefined): Change[] {
  const turn = ledger.turnFor(user);
  const changes = select(ledger, user, id).flatMap((entry) => removal(entry));
  if (turn && (id ?? turn.writeId) === turn.writeId) changes.push({ table: 'turns', key: user });
  return changes;
}

/** Ends the waits of a user's line, and gives the failed writes that `id` selects a new start. */
export function retry(ledger: Ledger, user: string, id: string | undefined): Change[] {
  const selected = select(ledger, user, id);
  const revived = selected.flatMap(({ head, setback }): Change[] =>
    setback?.wait === 'failed' ? [{ table: 'setbacks', key: head.id }] : [],
  );
  return selected.length ? [...revived, ...resume(ledger, user)] : [];
}

/** Ends the waits of a user's line. */
export function resume(ledger: Ledger, user: string): Change[] {
  return ledger.storedFor(user).flatMap(endWait);
}

export function endWait({ head, setback }: Entry): Change[] {
  return setback?.wait && setback.wait !== 'failed'
    ? [{ table: 'setbacks', key: head.id, value: { ...setback, wait: 0 } }]
    : [];
}

/** Nothing if another tab has the turn, or if no write is due. */
export function takeTurn(ledger: Ledger, user: string, id: string): Change[] {
  const next = ledger.nextFor(user);
  if (!next || next.setback?.wait || ledger.turnFor(user)) return [];
  return [{ table: 'turns', key: user, value: { id, writeId: next.head.id } }];
}

/** How a turn ends: with the server's acceptance, with a setback, or with no word on the write. */
export type Ending = 'accepted' | 'interrupted' | Setback;

/** Nothing if the turn has been taken away: another tab is in charge of the write then. */
export function endTurn(ledger: Ledger, user: string, turn: Turn, ending: Ending): Change[] {
  if (ledger.turnFor(user)?.id !== turn.id) return [];
  const entry = ledger.find(turn.writeId);
  const end: Change = { table: 'turns', key: user };
  if (!entry) return [end];
  if (ending === 'accepted') return [...removal(entry, { accepted: true }), end];
  const value =
    ending === 'interrupted' ? { ...(entry.setback ?? NO_SETBACK), inDoubt: true } : ending;
  return [{ table: 'setbacks', key: turn.writeId, value }, end];
}

function select(ledger: Ledger, user: string, id: string | undefined): Entry[] {
  if (id === undefined) return ledger.storedFor(user);
  const entry = ledger.find(id);
  return entry?.head.user === user ? [entry] : [];
}

function removal({ head, setback }: Entry, reason?: { accepted: true }): Change[] {
  const write: Change = { table: 'writes', key: head.id, ...reason };
  return setback ? [write, { table: 'setbacks', key: head.id }] : [write];
}
