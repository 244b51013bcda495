import { HttpContext, HttpHeaders, HttpParams } from '@angular/common/http';
import { contextKey, toHeaderMap } from 'simple-net/core';

const references = new WeakMap<object, number>();
let lastNumber = 0;

/**
 * Text that is equal for equal requests. It is taken at once, because an app may change an object
 * that it has put into a request. Functions do not count: one written inline is new every time.
 */
export function requestKey(request: object): string {
  try {
    return JSON.stringify(request, describe);
  } catch {
    // It equals no other. The pipeline will say what is wrong with it.
    return `${++lastNumber}`;
  }
}

function describe(_name: string, value: unknown): unknown {
  if (typeof value === 'function') return 'function';
  if (typeof value !== 'object' || !value || Array.isArray(value)) return value;
  if (value instanceof HttpParams || value instanceof URLSearchParams) return `?${value}`;
  if (value instanceof HttpHeaders) return toHeaderMap(value);
  if (value instanceof HttpContext) return contextKey(value);
  if (value instanceof FormData || value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return `#${++lastNumber}`;
  if (value instanceof Blob || value instanceof AbortSignal) {
    if (!references.has(value)) references.set(value, ++lastNumber);
    return `#${references.get(value)}`;
  }
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
