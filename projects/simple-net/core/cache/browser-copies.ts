import { Injectable, inject } from '@angular/core';
import { readNote, writeNote } from '../base/local-notes';
import { PAGE } from '../base/page';
import { CONFIG, cacheSettings } from '../base/settings';
import { sha256 } from '../request/identity/sha256';
import type { Invalidation } from './invalidation/invalidation';

/** Room for about a thousand URLs. The oldest are forgotten first. */
const MAX_LENGTH = 60_000;

/** A clash would cost no more than a revalidation, which the server still has to confirm. */
const digest = (text: string): string => sha256(text).slice(0, 16);

/**
 * Remembers, across page loads and tabs, for whom the browser's own cache holds each URL. Each line of
 * the note is `<url>=<reader> <label> ...`, all as digests.
 */
@Injectable({ providedIn: 'root' })
export class BrowserCopies {
  readonly #page = inject(PAGE);
  readonly #key = `${cacheSettings(inject(CONFIG)).name}:browser-copies`;
  /** Stands in where storage is refused. */
  #lastText = '';

  /**
   * Whether the browser's copy is this reader's and has not been invalidated. Any other is forgotten,
   * since it is about to be replaced.
   */
  claim(url: string, reader: string): 'own' | 'replaced' | 'unknown' {
    const text = this.#text;
    const start = text && `${digest(url)}=`;
    if (!text.includes(start) || !text) return 'unknown';
    if (text.includes(start + digest(reader))) return 'own';
    this.#drop([start]);
    return 'replaced';
  }

  note(url: string, reader: string, labels: readonly string[]): void {
    const start = `${digest(url)}=`;
    const line = `${start}${[reader, ...labels].map(digest).join(' ')}\n`;
    if (this.#text.includes(line)) return;
    this.#drop([start]);
    this.#save((this.#text + line).slice(-MAX_LENGTH));
  }

  invalidate({ labels, prefixes }: Invalidation): void {
    if (!this.#text) return;
    // A digest does not show what its URL starts with.
    if (prefixes.length) this.#save('');
    else this.#drop(labels.map((label) => ` ${digest(label)}`));
  }

  get #text(): string {
    return (this.#page && readNote(this.#key)) ?? this.#lastText;
  }

  /** Removes the lines that hold any of `parts`. */
  #drop(parts: readonly string[]): void {
    const text = this.#text;
    const found = parts.filter((part) => text.includes(part));
    if (!found.length) return;
    const isKept = (line: string): boolean => !found.some((part) => line.includes(part));
    this.#save(text.split('\n').filter(isKept).join('\n'));
  }

  #save(text: string): void {
    this.#lastText = text;
    if (this.#page) writeNote(this.#key, text);
  }
}
