/**
 * What a body is made of, which decides how it is copied and whether it can go to disk.
 * - `tree`: plain data, with no object in two places.
 * - `graph`: plain data with shared or circular references, or a key named `__proto__`.
 * - `instances`: it holds class instances or functions, which IndexedDB would strip or refuse.
 */
export type BodyForm = 'tree' | 'graph' | 'instances';

type Fields = Record<string, unknown>;

/** Remembering an object costs as much as parsing it. Past this many with no repeat, only a sample is. */
const EXACT_OBJECTS = 20_000;
const SAMPLE_STEP = 61;

/**
 * Visits every key and value in a body, and the insides of each object once. In a huge body, an object
 * that is in just a few places may be taken for as many equal ones. A circle is always found.
 */
export function walkBody(
  body: unknown,
  visit: (value: unknown, isRepeat: boolean) => void,
  visitKey = (key: string): void => visit(key, false),
): void {
  const seen = new Set<object>();
  const pending: object[] = [];
  let count = 0;
  let hasRepeats = false;
  const meet = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return visit(value, false);
    const isRepeat = seen.has(value);
    visit(value, isRepeat);
    hasRepeats ||= isRepeat;
    if (isRepeat) return;
    if (hasRepeats || ++count <= EXACT_OBJECTS || count % SAMPLE_STEP === 0) seen.add(value);
    pending.push(value);
  };
  meet(body);
  for (let value; (value = pending.pop());) {
    if (Array.isArray(value) || value instanceof Set) for (const item of value) meet(item);
    else if (value instanceof Map) for (const entry of value) entry.forEach(meet);
    else if (!ArrayBuffer.isView(value)) {
      // Several times as fast as `Object.keys`.
      for (const key in value) {
        if (!Object.prototype.hasOwnProperty.call(value, key)) continue;
        visitKey(key);
        meet((value as Fields)[key]);
      }
    }
  }
}

/** A body's form and its size: exact for bytes, and close to the length of its JSON otherwise. */
export function measureBody(body: unknown): { form: BodyForm; bytes: number } {
  let hasInstances = false;
  let isGraph = false;
  let bytes = 0;
  const measure = (value: unknown, isRepeat: boolean): void => {
    if (typeof value === 'string') {
      bytes += value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1) + 3;
      return;
    }
    const isPlain = typeof value === 'number' || isObjectOrArray(value);
    bytes += isPlain
      ? 4
      : value instanceof Blob
        ? value.size
        : isBytes(value)
          ? value.byteLength
          : 4;
    hasInstances ||= !isPlain && isInstance(value);
    isGraph ||= isRepeat;
  };
  walkBody(body, measure, (key) => {
    bytes += key.length + 3;
    isGraph ||= key === '__proto__';
  });
  return { form: hasInstances ? 'instances' : isGraph ? 'graph' : 'tree', bytes };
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

function isObjectOrArray(value: unknown): boolean {
  const prototype = value && Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === Array.prototype;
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
