// How changes lie in the object stores, which a tab of the first release reads too.
import type { Change, StoredWrite, WriteHead } from './stored-format';

/** Assigned ids share the retry states' object store, where the first release ignores a key of no write. */
const ID_PREFIX = 'id ';

export interface StoredRecord {
  readonly table: 'writes' | 'setbacks' | 'turns';
  readonly key: string;
  readonly value?: unknown;
}

/**
 * The first release would lose the server's id, or send the app's. So such a write is stored with its user
 * in an array: that release then counts it and adds behind it, but takes it for someone else's.
 */
export function isHiddenFromOlderTabs({ creates, dependsOn }: WriteHead): boolean {
  return !!(creates || dependsOn);
}

export function toRecord(change: Change): StoredRecord {
  const { table, key, value } = change;
  if (table === 'ids') return { table: 'setbacks', key: ID_PREFIX + key, value };
  if (table === 'retries') return { table: 'setbacks', key, value };
  return table === 'writes' && value && isHiddenFromOlderTabs(value)
    ? { table, key, value: { ...value, user: [value.user] } }
    : change;
}

export function fromRecord(record: StoredRecord): Change {
  const { table, key, value } = record;
  if (table === 'setbacks') {
    const place = key.startsWith(ID_PREFIX)
      ? { table: 'ids', key: key.slice(ID_PREFIX.length) }
      : { table: 'retries', key };
    return { ...place, value } as Change;
  }
  const user: unknown = (value as StoredWrite | undefined)?.user;
  return (
    Array.isArray(user) ? { ...record, value: { ...(value as object), user: user[0] } } : record
  ) as Change;
}
