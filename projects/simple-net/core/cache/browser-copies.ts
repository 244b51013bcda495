import { Injectable, inject } from '@angular/core';
import { readNote, writeNote } from '../base/local-notes';
import { PAGE } from '../base/page';
import { CONFIG, cacheSettings } from '../base/settings';
import { sha256 } from '../request/identity/sha256';
import type { BrowserCopy } from './http/browser-copy';
import type { Invalidation } from './invalidation/invalidation';

/** Room for about a thousand URLs. The oldest are forgotten first. */
const MAX_LENGTH = 60_000;
const ANYONE = '*';
const WEAK = ' weak';

/** A clash would cost no more than a revalidation, which the server still has to confirm. */
const digest = (text: string): string => sha256(text).slice(0, 16);

/**
 * The browser's copy of a URL, for one reader. It may serve one that is `own` without asking the
 * server, and will not do so with one that is `expired`.
 */
export type CopyState = 'unknown' | 'another-readers' | 'own' | 'expired';

/**
 * Remembers, across page loads and tabs, for whom the browser's own cache holds each URL. Each line of
 * the note is `<url>=<reader> <label> ... @<servedUntil>`, with digests for all but the time.
 */
@Injectable({ providedIn: 'root' })
export class BrowserCopies {
  readonly #page = inject(PAGE);
  readonly #key = `${cacheSettings(inject(CONFIG)).name}:browser-copies`;
  /** Stands in where storage is refused. */
  #lastText = '';

  stateOf(url: string, reader: string): CopyState {
    const text = this.#text;
    const start = text ? text.indexOf(`${digest(url)}=`) : -1;
    if (start < 0) return 'unknown';
    const line = text.slice(start, text.indexOf('\n', start));
    if (!line.includes(`=${ANYONE}`) && !line.includes(`=${digest(reader)}`))
      return 'another-readers';
    // Whichever clock is behind, since either may have jumped.
    const now = Math.min(Date.now(), performance.timeOrigin + performance.now());
    return Number(line.split('@')[1]) < now ? 'expired' : 'own';
  }

  /** The same, for a reader whose response is about to replace the copy. Another's is forgotten. */
  claim(url: string, reader: string): CopyState {
    const state = this.stateOf(url, reader);
    if (state === 'another-readers') this.forget(url);
    return state;
  }

  note(url: string, reader: string, labels: readonly string[], copy: BrowserCopy): void {
    const owner = copy.isStored ? [reader, ...labels].map(digest).join(' ') : ANYONE;
    const line = `${digest(url)}=${owner}${copy.hasWeakDate ? WEAK : ''} @${copy.servedUntil}\n`;
    if (this.#text.includes(line)) return;
    this.forget(url);
    this.#save((this.#text + line).slice(-MAX_LENGTH));
  }

  forget(url: string): void {
    this.#drop([`${digest(url)}=`]);
  }

  /** Forgets the copies that it removes. The server's 304 can vouch for the others, unless their date is weak. */
  invalidate({ labels, prefixes, soft, outdates }: Invalidation): void {
    if (!this.#text) return;
    const parts = (some: readonly string[]): string[] => some.map((label) => ` ${digest(label)}`);
    const keeps = soft || outdates;
    // A digest does not show what its URL starts with.
    this.#drop(prefixes.length ? ['='] : parts(labels), keeps ? WEAK : '');
    if (outdates) this.#drop(parts(outdates.except));
  }

  get #text(): string {
    return (this.#page && readNote(this.#key)) ?? this.#lastText;
  }

  /** Removes the lines that hold `mark` and any of `parts`. */
  #drop(parts: readonly string[], mark = ''): void {
    const text = this.#text;
    const found = parts.filter((part) => text.includes(part));
    if (!found.length || !text.includes(mark)) return;
    const isKept = (line: string): boolean =>
      !line.includes(mark) || !found.some((part) => line.includes(part));
    this.#save(text.split('\n').filter(isKept).join('\n'));
  }

  #save(text: string): void {
    this.#lastText = text;
    if (this.#page) writeNote(this.#key, text);
  }
}
