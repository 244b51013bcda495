import { HttpContext } from '@angular/common/http';

const tokenNames = new WeakMap<object, string>();
const objectNames = new WeakMap<object, number>();
let tokenCount = 0;

export function copyContext(context: HttpContext | undefined): HttpContext {
  const copy = new HttpContext();
  for (const token of context?.keys() ?? []) copy.set(token, context!.get(token));
  return copy;
}

/**
 * Text that is equal for equal contexts. Interceptors may answer differently by context, so it is
 * part of a request's identity. Tokens are named by their order of first use, which may differ
 * after a reload; objects are compared by reference.
 */
export function contextKey(context: HttpContext): string {
  const parts = Array.from(context.keys(), (token) => {
    if (!tokenNames.has(token)) tokenNames.set(token, `${tokenCount++} ${token.defaultValue}`);
    const value = context.get(token);
    if (Object(value) !== value)
      return JSON.stringify([tokenNames.get(token), typeof value, String(value)]);
    if (!objectNames.has(value as object)) objectNames.set(value as object, Math.random());
    return JSON.stringify([tokenNames.get(token), objectNames.get(value as object)]);
  });
  return parts.sort().join();
}
