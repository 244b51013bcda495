/**
 * What a body is made of, which decides how it is copied and whether it can go to disk.
 * - `tree`: plain data, with no object in two places.
 * - `graph`: plain data with shared or circular references, or a key named `__proto__`.
 * - `instances`: it holds class instances or functions, which IndexedDB would strip or refuse.
 */
export type BodyForm = 'tree' | 'graph' | 'instances';

type Fields = Record<string, unknown>;

/** Visits every key and value in a body, and the insides of each object once. */
export function walkBody(body: unknown, visit: (value: unknown, isRepeat: boolean) => void): void {
  const seen = new Set<unknown>();
  const pending = [body];
  while (pending.length) {
    const value = pending.pop();
    const isObject = typeof value === 'object' && value !== null;
    const isRepeat = isObject && seen.has(value);
    visit(value, isRepeat);
    if (!isObject || isRepeat || ArrayBuffer.isView(value)) continue;
    seen.add(value);
    if (Array.isArray(value) || value instanceof Set) for (const item of value) pending.push(item);
    else if (value instanceof Map) for (const [key, item] of value) pending.push(key, item);
    else for (const key of Object.keys(value)) pending.push(key, (value as Fields)[key]);
  }
}

/** A body's form and its size: exact for bytes, and close to the length of its JSON otherwise. */
export function measureBody(body: unknown): { form: BodyForm; bytes: number } {
  let form: BodyForm = 'tree';
  let bytes = 0;
  walkBody(body, (value, isRepeat) => {
    if (typeof value === 'string')
      bytes += value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1) + 3;
    else if (value instanceof Blob) bytes += value.size;
    else if (isBytes(value)) bytes += value.byteLength;
    else bytes += 4;

    if (isInstance(value)) form = 'instances';
    else if ((isRepeat || value === '__proto__') && form === 'tree') form = 'graph';
  });
  return { form, bytes };
}

/** A deep copy. `structuredClone` is several times slower and drops prototypes. */
export function copyBody<T>(body: T, form: BodyForm): T {
  return copy(body, form === 'tree' ? undefined : new Map()) as T;
}

function copy(value: unknown, copies: Map<object, unknown> | undefined): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (copies?.has(value)) return copies.get(value);

  if (Array.isArray(value)) {
    const items = value.slice();
    copies?.set(value, items);
    for (let index = 0; index < items.length; index++) {
      if (typeof items[index] === 'object') items[index] = copy(items[index], copies);
    }
    return items;
  }
  if (value.constructor !== Object) {
    if (value instanceof Date || isBytes(value)) return structuredClone(value);
    if (value instanceof Map || value instanceof Set) return copyCollection(value, copies);
    // Its state is hidden, as with a Blob, a URL or `#private` fields, so no copy can be made.
    if (isOpaque(value)) return value;
  }
  // Angular's build turns a spread into slow code. Only `fromEntries` keeps `__proto__` as data.
  const fields: Fields = copies
    ? Object.fromEntries(Object.entries(value))
    : Object.assign<Fields, object>({}, value);
  copies?.set(value, fields);
  for (const key in fields) {
    if (typeof fields[key] === 'object') fields[key] = copy(fields[key], copies);
  }
  return copies ? Object.setPrototypeOf(fields, Object.getPrototypeOf(value)) : fields;
}

function copyCollection(
  original: Map<unknown, unknown> | Set<unknown>,
  copies: Map<object, unknown> | undefined,
): unknown {
  const collection = original instanceof Map ? new Map() : new Set();
  copies?.set(original, collection);
  original.forEach((item: unknown, key: unknown) => {
    if (collection instanceof Map) collection.set(copy(key, copies), copy(item, copies));
    else collection.add(copy(item, copies));
  });
  return collection;
}

function isBytes(value: unknown): value is ArrayBuffer | ArrayBufferView {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

const PLAIN_TYPES: unknown[] = [undefined, Object, Array, Date, Map, Set, Blob];

function isInstance(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value === 'function' || typeof value === 'symbol';
  return (
    !!value && !isBytes(value) && !PLAIN_TYPES.includes(Object.getPrototypeOf(value)?.constructor)
  );
}

const hasPrivateFields = new WeakMap<object, boolean>();

function isOpaque(value: object): boolean {
  if (!isInstance(value)) return value instanceof Blob;
  for (let type = value.constructor; type?.prototype; type = Object.getPrototypeOf(type)) {
    // Only the source of a class tells.
    if (!hasPrivateFields.has(type)) hasPrivateFields.set(type, `${type}`.includes('this.#'));
    if (hasPrivateFields.get(type)) return true;
  }
  return !Object.keys(value).length;
}
