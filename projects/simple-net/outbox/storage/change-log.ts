import { resultOf } from 'simple-net/core';
import { fromRecord, toRecord, type StoredRecord } from './records';
import type { Change, News, StoredWrite } from './stored-format';

const RECORD_TABLES = ['writes', 'setbacks', 'turns'] as const;
export const TABLES = ['writes', 'setbacks', 'turns', 'log'];
/** A tab that is further behind than this reads all records anew. */
const LOG_LENGTH = 1000;

/** One transaction's line in the log. It names the records that changed, and holds none of their content. */
export interface LogLine {
  readonly revision: number;
  /** Tells it from the same revision of a database that has since been deleted. */
  readonly stamp: number;
  readonly changes: readonly Omit<StoredRecord, 'value'>[];
}

export function createTables(database: IDBDatabase): void {
  for (const table of TABLES) database.createObjectStore(table);
}

/** What has changed after the line `seen`. With the log, this costs the same however many writes wait. */
export async function readNews(
  transaction: IDBTransaction,
  seen: LogLine | undefined,
): Promise<{ news: News; last: LogLine | undefined }> {
  const log = transaction.objectStore('log');
  const lines: LogLine[] = seen
    ? await resultOf(log.getAll(IDBKeyRange.lowerBound(seen.revision)))
    : [];
  if (!seen || lines[0]?.stamp !== seen.stamp) {
    const [cursor, ...tables] = await Promise.all([
      resultOf(log.openCursor(null, 'prev')),
      ...RECORD_TABLES.map((table) => readTable(transaction, table)),
    ]);
    return { news: { changes: tables.flat(), isWhole: true }, last: cursor?.value };
  }
  const reading = lines
    .slice(1)
    .flatMap((line) => line.changes)
    .map(async (change) => ({
      ...change,
      value: await resultOf(transaction.objectStore(change.table).get(change.key)),
    }));
  const changes = (await Promise.all(reading)).map(fromRecord);
  return { news: { changes }, last: lines.at(-1) };
}

/** Makes the changes and logs them after the line `last`. Returns their line. */
export function writeChanges(
  transaction: IDBTransaction,
  changes: readonly Change[],
  last: LogLine | undefined,
): LogLine {
  const named = changes.map(toRecord).map(({ value, ...change }) => {
    const table = transaction.objectStore(change.table);
    if (value) table.put(value, change.key);
    else table.delete(change.key);
    return change;
  });
  const line = { revision: (last?.revision ?? 0) + 1, stamp: Math.random(), changes: named };
  const log = transaction.objectStore('log');
  log.put(line, line.revision);
  log.delete(line.revision - LOG_LENGTH);
  return line;
}

async function readTable(
  transaction: IDBTransaction,
  table: StoredRecord['table'],
): Promise<Change[]> {
  const records = transaction.objectStore(table);
  const [keys, values] = await Promise.all([
    resultOf(records.getAllKeys()),
    resultOf(records.getAll()),
  ]);
  const changes = keys.map((key, at) => fromRecord({ table, key: `${key}`, value: values[at] }));
  const positionOf = ({ value }: Change): number => (value as StoredWrite | null)?.position ?? 0;
  return changes.sort((a, b) => positionOf(a) - positionOf(b));
}
