import type { Answer } from '../../request/answer';
import { isTexts } from '../../request/option-rules';
import type { CacheRecord } from './cache-record';
import type { Entry } from '../entry';
import { freshnessOf } from '../http/freshness';

/** Raise it with any change that an earlier reader would misread, and keep reading the old form. */
const FORMAT_VERSION = 1;
/** The same form, for an outdated response. An earlier release would show it, so it must not read it. */
const OUTDATED_VERSION = 2;

/** The `value` of a record. docs/reference/stored-format.md describes it. */
interface StoredValue extends Answer {
  readonly version: number;
  readonly vary: Entry['vary'];
  readonly headersDigest: string;
  /** Set when `body` holds the bytes of a Blob, which some browsers refuse to store as it is. */
  readonly blobType?: string;
}

/**
 * Reading a Blob's bytes and cloning them takes the main thread several ms for each megabyte, while
 * IndexedDB copies a Blob in the background. For a smaller one, a file of its own costs more.
 */
const LARGE_BLOB_BYTES = 256 * 1024;

export function hasLargeBlob({ answer: { body } }: Entry): boolean {
  return body instanceof Blob && body.size > LARGE_BLOB_BYTES;
}

/** With `takesBlobs`, a large Blob is left as it is. */
export function toRecord(entry: Entry, diskKey: string, takesBlobs = false): Promise<CacheRecord> {
  const { variant, labels, bytes, invalidated, answer, vary, headersDigest } = entry;
  const version = entry.isOutdated ? OUTDATED_VERSION : FORMAT_VERSION;
  const value: StoredValue = { ...answer, version, vary, headersDigest };
  const record = { key: diskKey, variant, labels, bytes, invalidated, value };
  return takesBlobs && hasLargeBlob(entry) ? Promise.resolve(record) : withBytes(record);
}

/** Throws if the record is from a later release, which may mark it in another way. */
export function asOutdated(record: CacheRecord): CacheRecord {
  const value = record.value as StoredValue;
  if (value.version > OUTDATED_VERSION) throw new Error('a stored record has an unknown format');
  return { ...record, invalidated: true, value: { ...value, version: OUTDATED_VERSION } };
}

export function holdsBlob(record: CacheRecord): boolean {
  return (record?.value as StoredValue | undefined)?.body instanceof Blob;
}

/**
 * The record with its Blob's bytes in place of the Blob. One that came from IndexedDB is a file,
 * which may be lost, and a caller must not be the one to find out.
 */
export async function withBytes(record: CacheRecord): Promise<CacheRecord> {
  if (!holdsBlob(record)) return record;
  const value = record.value as StoredValue;
  const blob = value.body as Blob;
  // Without its bytes the record counts as damaged.
  const body = await blob.arrayBuffer().catch(() => null);
  return { ...record, value: { ...value, body, blobType: blob.type } };
}

/** Throws if the record is damaged or from a later release. */
export function toEntry(record: CacheRecord, key: string): Entry {
  const { variant, labels, bytes, invalidated } = record;
  const stored = Object(record.value) as StoredValue;
  const { version, vary, headersDigest, blobType } = stored;
  const numbers = [bytes, stored.bytes, stored.status, stored.requestTime, stored.responseTime];
  const isWhole =
    (version === FORMAT_VERSION || version === OUTDATED_VERSION) &&
    'body' in stored &&
    numbers.every(Number.isFinite) &&
    [
      labels,
      vary ?? [],
      [variant, headersDigest, stored.url, labels[0]],
      Object.values(stored.headers),
    ].every(isTexts) &&
    (blobType === undefined || stored.body instanceof ArrayBuffer);
  if (!isWhole) throw new Error('a stored record is damaged or has an unknown format');

  const answer =
    blobType === undefined
      ? stored
      : { ...stored, body: new Blob([stored.body as ArrayBuffer], { type: blobType }) };
  const freshness = freshnessOf(answer);
  return {
    key,
    variant,
    vary,
    headersDigest,
    labels,
    invalidated,
    isOutdated: version === OUTDATED_VERSION,
    answer,
    freshness,
    keeping: 'disk',
    bytes,
  };
}
