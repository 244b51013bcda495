// Spoils this tab's IndexedDB from underneath the library.

let state = 'working';
const connections = new Set();

const { open } = IDBFactory.prototype;
IDBFactory.prototype.open = function (...given) {
  if (state === 'closed') throw new DOMException('The storage is closed.', 'UnknownError');
  const request = open.apply(this, given);
  request.addEventListener('success', () => connections.add(request.result));
  return request;
};

const { put } = IDBObjectStore.prototype;
IDBObjectStore.prototype.put = function (...given) {
  if (state === 'full') throw new DOMException('The storage is full.', 'QuotaExceededError');
  return put.apply(this, given);
};

/** `working`, `closed` or `full`. */
export function setStorage(next) {
  state = next;
  if (state !== 'closed') return;
  for (const connection of connections) connection.close();
  connections.clear();
}
