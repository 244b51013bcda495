import { copyBody } from './body-copy';

/** Deeper than any real body. It ends the comparison of one that refers to itself. */
const MAX_DEPTH = 100;

type Fields = Record<string, unknown>;

/** Whether two results hold the same data. Where that cannot be seen, they count as different. */
export function isEqual(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || depth > MAX_DEPTH) return false;
  const prototype: unknown = Object.getPrototypeOf(a);
  if (prototype !== Object.getPrototypeOf(b)) return false;

  if (Array.isArray(a)) {
    const other = b as unknown[];
    return a.length === other.length && a.every((item, at) => isEqual(item, other[at], depth + 1));
  }
  if (prototype !== Object.prototype) {
    if (a instanceof Date) return Object.is(+a, +(b as Date));
    if (a instanceof Map || a instanceof Set)
      return isEqual([...a], [...(b as typeof a)], depth + 1);
    if (a instanceof ArrayBuffer) return hasSameBytes(a, b as ArrayBuffer);
    // An object that cannot be copied, such as a Blob or one with `#private` fields, hides its state.
    if (copyBody(a, 'instances') === a) return false;
  }
  const [names, otherNames] = [Object.keys(a), Object.keys(b)];
  return (
    names.length === otherNames.length &&
    names.every(
      (name, at) =>
        name === otherNames[at] && isEqual((a as Fields)[name], (b as Fields)[name], depth + 1),
    )
  );
}

function hasSameBytes(a: ArrayBuffer, b: ArrayBuffer): boolean {
  const other = new Uint8Array(b);
  return a.byteLength === b.byteLength && new Uint8Array(a).every((byte, at) => byte === other[at]);
}
