import { HttpParams } from '@angular/common/http';
import { UrlEncodedForm } from 'simple-net/core';
import type { StoredBlob, StoredBody } from './stored-format';

/**
 * A snapshot of a body as plain data. Files are read, which takes time: one may change or go before
 * it is sent, and Safari's private windows store no `Blob`. Throws if a part would be lost.
 */
export function toStoredBody(body: unknown): StoredBody | Promise<StoredBody> {
  if (typeof body === 'string') return { kind: 'text', text: body };
  if (body instanceof ArrayBuffer) return { kind: 'bytes', bytes: body };
  if (body instanceof Blob) return toStoredBlob(body).then((blob) => ({ kind: 'blob', blob }));
  if (body instanceof HttpParams) {
    const fieldsOf = (name: string): [string, string][] =>
      body.getAll(name)!.map((value) => [name, `${value}`]);
    return { kind: 'params', fields: body.keys().flatMap(fieldsOf), text: `${body}` };
  }
  if (body instanceof FormData) {
    const fields = [...body];
    if (fields.every((field): field is [string, string] => typeof field[1] === 'string'))
      return { kind: 'form', fields };
    const reading = fields.map(async ([name, value]): Promise<[string, string | StoredBlob]> => [
      name,
      typeof value === 'string' ? value : await toStoredBlob(value),
    ]);
    return Promise.all(reading).then((fields) => ({ kind: 'form', fields }));
  }
  const text = JSON.stringify(body, refuseBytes) as string | undefined;
  if (text === undefined) throw new Error(`the body is a ${typeof body}`);
  return { kind: 'json', text };
}

/** The body as `HttpClient` takes it. */
export function fromStoredBody(body: StoredBody): unknown {
  switch (body.kind) {
    case 'text':
      return body.text;
    case 'json': {
      const value: unknown = JSON.parse(body.text);
      // As from a `Date`. HttpClient would send a string as plain text.
      return typeof value === 'string' ? Object(value) : value;
    }
    case 'bytes':
      return body.bytes;
    case 'blob':
      return fromStoredBlob(body.blob);
    case 'params':
      if (body.text !== undefined) return new UrlEncodedForm(body.text);
      return body.fields.reduce((form, field) => form.append(...field), new HttpParams());
    case 'form': {
      const form = new FormData();
      for (const [name, value] of body.fields)
        form.append(name, typeof value === 'string' ? value : fromStoredBlob(value));
      return form;
    }
    default:
      throw new Error('its body is of no known kind');
  }
}

async function toStoredBlob(blob: Blob): Promise<StoredBlob> {
  const file = blob instanceof File && { name: blob.name, lastModified: blob.lastModified };
  return { bytes: await blob.arrayBuffer(), type: blob.type, ...file };
}

function fromStoredBlob({ bytes, type, name, lastModified }: StoredBlob): Blob {
  return name === undefined
    ? new Blob([bytes], { type })
    : new File([bytes], name, { type, lastModified });
}

/** JSON would turn these into `{}` without a word. */
function refuseBytes(name: string, value: unknown): unknown {
  if (value instanceof Blob || value instanceof ArrayBuffer)
    throw new Error(`JSON cannot hold the file or bytes in ${name}: use FormData`);
  return value;
}
