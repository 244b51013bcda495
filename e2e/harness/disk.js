import { setTimeout as delay } from 'node:timers/promises';

/** What the default database holds, read in one transaction and without the library. */
export function readDisk(tab) {
  return tab.evaluate(async () => {
    const result = (request) =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
      });
    const database = await result(indexedDB.open('simple-net'));
    const names = ['records', 'ledger', 'totals'];
    const reading = database.transaction(names);
    const [records, ledger, [totals]] = await Promise.all(
      names.map((name) => result(reading.objectStore(name).getAll())),
    );
    database.close();
    const sum = (items) => items.reduce((total, { bytes }) => total + bytes, 0);
    return {
      paths: records.map(({ value }) => new URL(value.url).pathname),
      bytes: { records: sum(records), ledger: sum(ledger), totals: totals?.bytes ?? 0 },
    };
  });
}

/** Waits until the disk passes a test, and returns it. Writes happen behind delivery. */
export async function untilDisk(tab, passes) {
  const deadline = Date.now() + 30_000;
  for (;;) {
    const disk = await readDisk(tab);
    if (passes(disk)) return disk;
    if (Date.now() > deadline) throw new Error(`Never true of ${JSON.stringify(disk)}: ${passes}`);
    await delay(20);
  }
}
