// What each operation changes in the stored records. They run inside a transaction, where the replica
// is up to date and no other tab can interfere.
import { MIB, TooLarge } from 'simple-net/core';
import { idIn, replaceIds, uuidsIn } from './assigned-ids';
import { reservationFor } from './older-tabs';
import type { QueuedWrite, Replica } from './replica';
import { isHiddenFromOlderTabs } from './storage/records';
import type { AssignedId, Change, RetryState, StoredWrite, Turn } from './storage/stored-format';
import { UNTRIED } from './verdict';

const MAX_WRITES = 10_000;
const MAX_MIB = 256;
const MAX_ASSIGNED_IDS = 1000;

/** Throws if the outbox has no room for so many more writes and bytes. */
function checkRoom(replica: Replica, writes: number, bytes: number): void {
  if (replica.size + writes > MAX_WRITES)
    throw new TooLarge(`the outbox holds ${MAX_WRITES} writes already`);
  if (replica.bytes + bytes > MAX_MIB * MIB)
    throw new TooLarge(`the outbox would hold over ${MAX_MIB} MiB`);
}

/** Checks a body before its files are read into memory. */
export function checkBodySize(bytes: number): void {
  if (bytes > MAX_MIB * MIB) throw new TooLarge(`the body is over ${MAX_MIB} MiB`);
}

/** A write that is replaced while it is being sent keeps its turn, so the new one cannot overtake it. */
export function add(replica: Replica, given: Omit<StoredWrite, 'position'>): Change[] {
  const { assignedIds, creates } = replica;
  if (given.creates && (creates.has(given.creates.id) || assignedIds.has(given.creates.id)))
    throw new Error('creates.id is that of an earlier create');
  const write = replaceIds(given, assignedIds);
  const { id, user, replaces, bytes } = write;
  const replaced =
    replaces === undefined
      ? undefined
      : replica.storedFor(user).find(({ head }) => head.replaces === replaces);
  checkRoom(replica, replaced ? 0 : 1, bytes - (replaced?.bytes ?? 0));

  // Of the assigned ones, only those whose answer had no id are still in the write.
  const dependsOn = uuidsIn(write).filter(
    (uuid) => creates.get(uuid)?.user === user || assignedIds.has(uuid),
  );
  const position = replica.lastPosition + 1;
  const value = { ...write, position, ...(dependsOn.length > 0 && { dependsOn }) };
  const changes: Change[] = [
    ...(replaced ? removal(replaced) : []),
    { table: 'writes', key: id, value },
  ];
  const missing = dependsOn.map((uuid) => assignedIds.get(uuid)).find(Boolean);
  if (missing) changes.push(failureFor(id, missing));
  else if (isHiddenFromOlderTabs(value) && !replica.turnFor(user))
    changes.push({ table: 'turns', key: user, value: reservationFor(user) });
  return changes;
}

/** Taking away its turn aborts a write that is being sent, in whichever tab. */
export function discard(replica: Replica, user: string, id: string | undefined): Change[] {
  const gone = new Set(select(replica, user, id));
  // The loop also visits what it adds: a dependant may be a create too.
  for (const { head } of id === undefined ? [] : gone)
    for (const dependant of dependantsOf(replica, head)) gone.add(dependant);
  const turn = replica.turnFor(user);
  const changes = [...gone].flatMap((write) => removal(write));
  if (turn && (id ?? turn.writeId) === turn.writeId) changes.push({ table: 'turns', key: user });
  return changes;
}

/** Ends the waits of a user's line, and gives the failed writes that `id` selects a new start. */
export function retry(replica: Replica, user: string, id: string | undefined): Change[] {
  const selected = select(replica, user, id);
  // A dependant has failed for want of an id, and there is nothing to send it with.
  const revived = selected.flatMap(({ head, retryState }): Change[] =>
    retryState?.wait === 'failed' && !head.dependsOn?.length
      ? [{ table: 'retries', key: head.id }]
      : [],
  );
  return selected.length ? [...revived, ...resume(replica, user)] : [];
}

/** Ends the waits of a user's line. */
export function resume(replica: Replica, user: string): Change[] {
  return replica.storedFor(user).flatMap(endWait);
}

/**
 * The same, but a link that comes and goes does not make the server ready. So a `Retry-After` stands, and
 * the early attempt is not one of those after which a write is set aside.
 */
export function reconnect(replica: Replica, user: string): Change[] {
  return replica.storedFor(user).flatMap(({ retryState, ...write }) => {
    if (!retryState || retryState.isRetryAfter) return [];
    const deferrals = Math.max(retryState.deferrals - 1, 0);
    return endWait({ ...write, retryState: { ...retryState, deferrals } });
  });
}

export function endWait({ head, retryState }: QueuedWrite): Change[] {
  return retryState?.wait && retryState.wait !== 'failed'
    ? [{ table: 'retries', key: head.id, value: { ...retryState, wait: 0 } }]
    : [];
}

/** Nothing if another tab has the turn, or if no write is due. */
export function takeTurn(replica: Replica, user: string, id: string): Change[] {
  const next = replica.nextFor(user);
  if (!next || next.retryState?.wait || replica.turnFor(user)) return [];
  return [{ table: 'turns', key: user, value: { id, writeId: next.head.id } }];
}

/** How a turn ends: with the body of the server's acceptance, with a failure, or with no word on the write. */
export type TurnEnding = { readonly accepted: unknown } | RetryState | 'interrupted';

/** Nothing if the turn has been taken away: another tab is in charge of the write then. */
export function endTurn(replica: Replica, user: string, turn: Turn, ending: TurnEnding): Change[] {
  if (replica.turnFor(user)?.id !== turn.id) return [];
  const write = replica.find(turn.writeId);
  const isAccepted = ending !== 'interrupted' && 'accepted' in ending;
  const changes: Change[] = [];
  if (write && isAccepted) {
    changes.push(
      ...assignId(replica, write, ending.accepted),
      ...removal(write, { accepted: true }),
    );
  } else if (write) {
    const value =
      ending === 'interrupted'
        ? { ...(write.retryState ?? UNTRIED), inDoubt: true }
        : (ending as RetryState);
    changes.push({ table: 'retries', key: turn.writeId, value });
  }
  // The create's dependants join the line as it leaves.
  const staysReserved =
    replica.hasHiddenFor(user, isAccepted ? turn.writeId : undefined) ||
    changes.some(({ table, value }) => table === 'writes' && value);
  return [
    ...changes,
    { table: 'turns', key: user, ...(staysReserved && { value: reservationFor(user) }) },
  ];
}

/** Keeps the server's id for writes that are yet to be added, and puts it in those that wait for it. */
function assignId(replica: Replica, { head }: QueuedWrite, answer: unknown): Change[] {
  if (!head.creates) return [];
  const { id: uuid, field } = head.creates;
  const assigned = { id: idIn(answer, field), field, assignedAt: Date.now() };
  const updated = dependantsOf(replica, head).map(({ head: { id: key }, record }): Change => {
    if (assigned.id === undefined) return failureFor(key, assigned);
    const dependsOn = record!.dependsOn!.filter((other) => other !== uuid);
    const value = { ...replaceIds(record!, new Map([[uuid, assigned]])), dependsOn };
    return { table: 'writes', key, value };
  });
  const forgotten = [...replica.assignedIds]
    .sort(([, a], [, b]) => b.assignedAt - a.assignedAt)
    .slice(MAX_ASSIGNED_IDS - 1)
    .map(([key]): Change => ({ table: 'ids', key }));
  return [...forgotten, { table: 'ids', key: uuid, value: assigned }, ...updated];
}

function failureFor(key: string, { field }: AssignedId): Change {
  const reason = `the answer to the create that it depends on had no usable id in ${field}`;
  const error = { kind: 'parse', reason } as const;
  return { table: 'retries', key, value: { ...UNTRIED, wait: 'failed', error } };
}

function dependantsOf(replica: Replica, { user, creates }: QueuedWrite['head']): QueuedWrite[] {
  return creates
    ? replica.storedFor(user).filter(({ head }) => head.dependsOn?.includes(creates.id))
    : [];
}

function select(replica: Replica, user: string, id: string | undefined): QueuedWrite[] {
  if (id === undefined) return replica.storedFor(user);
  const write = replica.find(id);
  return write?.head.user === user ? [write] : [];
}

function removal({ head, retryState }: QueuedWrite, reason?: { accepted: true }): Change[] {
  const write: Change = { table: 'writes', key: head.id, ...reason };
  return retryState ? [write, { table: 'retries', key: head.id }] : [write];
}
