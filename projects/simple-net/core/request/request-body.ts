import { HttpParams } from '@angular/common/http';
import { copyBody, measureBody } from './body-copy';

const encode = (text: string): string => `${new URLSearchParams({ '': text })}`.slice(1);
const decode = (text: string): string => new URLSearchParams(`=${text}`).get('')!;

/** Sent as its very text. `HttpParams` alone would group the fields by name, and leave `;` bare. */
export class UrlEncodedForm extends HttpParams {
  readonly #text: string;

  constructor(text: string) {
    const encoder = {
      encodeKey: encode,
      encodeValue: encode,
      decodeKey: decode,
      decodeValue: decode,
    };
    super({ fromString: text, encoder });
    this.#text = text;
  }

  override toString(): string {
    return this.#text;
  }
}

/**
 * The body as it is now. HttpClient sends at once, so callers change a form or a model right after
 * subscribing; a queued request must not send those changes. Throws if it cannot be sent.
 */
export function snapshotBody(body: unknown): unknown {
  if (body === undefined || body === null) return null;
  if (typeof body === 'string' || body instanceof Blob || body instanceof HttpParams) return body;
  // HttpClient would label it as JSON.
  if (body instanceof URLSearchParams) return new UrlEncodedForm(`${body}`);
  if (body instanceof ArrayBuffer) return body.slice(0);
  if (ArrayBuffer.isView(body)) {
    // HttpClient would send a typed array as JSON.
    return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice().buffer;
  }
  if (body instanceof FormData) {
    const form = new FormData();
    body.forEach((value, name) => form.append(name, value));
    return form;
  }
  if (body instanceof ReadableStream) throw new Error('it is a stream');
  const json = JSON.stringify(body);
  const { form } = measureBody(body);
  const copy = copyBody(body, form);
  try {
    return form !== 'instances' || JSON.stringify(copy) === json ? copy : body;
  } catch {
    // An instance keeps state where no copy can reach it.
    return body;
  }
}

/** About how many bytes a snapshot takes on the wire. */
export function sizeOfBody(body: unknown): number {
  if (body === null) return 0;
  return measureBody(
    body instanceof FormData ? [...body] : body instanceof HttpParams ? `${body}` : body,
  ).bytes;
}
