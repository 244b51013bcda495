// IndexedDB's events as promises. A transaction stays open while its own requests are awaited.

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** The connection closes when another tab upgrades or deletes the database, so that it blocks neither. */
export async function openDatabase(
  name: string,
  version: number,
  createStores: (database: IDBDatabase) => void,
): Promise<IDBDatabase> {
  const request = indexedDB.open(name, version);
  request.onupgradeneeded = () => createStores(request.result);
  const database = await resultOf(request);
  database.onversionchange = () => database.close();
  return database;
}

/**
 * Resolves when all that `work` has asked for is committed. A request that fails aborts the
 * transaction, so `work` need only await those whose results it uses.
 */
export async function commit<T>(transaction: IDBTransaction, work: () => Promise<T>): Promise<T> {
  const hasCommitted = new Promise<boolean>((resolve) => {
    transaction.oncomplete = () => resolve(true);
    transaction.onabort = () => resolve(false);
  });
  try {
    const result = await work();
    if (await hasCommitted) return result;
    throw new DOMException('the transaction was aborted', 'AbortError');
  } catch (error) {
    // The requests that follow a failed one say only that they were aborted.
    const cause = transaction.error ?? error;
    try {
      // A request that throws, unlike one that fails, would let the rest commit.
      transaction.abort();
    } catch {
      // It has ended already.
    }
    throw cause;
  }
}
