/** A shallow copy of a caller's options. Those made by a class keep its getters and methods. */
export function copyOptions<T>(options: T): NonNullable<T> {
  const source = Object(options) as Record<string, unknown>;
  // Angular's build turns a spread into code that costs a tenth of a memory hit.
  const copy = Object.assign({}, source);
  let owner: unknown = Object.getPrototypeOf(source);
  for (; owner && Object.getPrototypeOf(owner); owner = Object.getPrototypeOf(owner)) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      const value = source[name];
      if (name !== 'constructor')
        copy[name] = typeof value === 'function' ? value.bind(source) : value;
    }
  }
  return copy as NonNullable<T>;
}
