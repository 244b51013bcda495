import { Injectable, inject } from '@angular/core';
import {
  CONFIG,
  Host,
  PAGE,
  cacheSettings,
  isEverything,
  readNote,
  resolveUrl,
  writeNote,
} from 'simple-net/core';
import { PipelineView } from './pipeline-view';

/** Whether an origin lets the page read its pictures, or only an `<img>` can load them. */
export type Access = 'readable' | 'plain';

type Note = readonly [origin: string, access: Access, time: number];

/** After a week an origin is tried again, in case it has gained CORS headers. */
const NOTE_LIFETIME_MS = 604_800_000;
const MAX_NOTES = 100;

/** What is known about the origins that pictures come from. It outlasts the page. */
@Injectable({ providedIn: 'root' })
export class Origins {
  readonly #page = inject(PAGE);
  readonly #name = cacheSettings(inject(CONFIG)).name;
  readonly #trusted: readonly (string | undefined)[];
  readonly #known = new Map<string, Access>();
  readonly #worked = new Set<string>();
  /** Missing for an app that keeps nothing on disk. */
  readonly #notesKey: string | undefined;

  constructor() {
    const { origin, baseUrl } = inject(Host);
    const config = inject(CONFIG);
    const { hasDisk, invalidations } = inject(PipelineView);
    const others = config.images?.trustedOrigins ?? [];
    this.#trusted = [origin, ...others.map((other) => resolveUrl(other, baseUrl)?.origin)];
    const key = (this.#notesKey = hasDisk ? `${this.#name}:image-origins` : undefined);
    if (!key) return;
    for (const [noted, access] of this.#readNotes())
      if (access === 'plain') this.#known.set(noted, access);
    // The origins tell what a user has looked at, so they go with the rest at sign-out.
    invalidations.subscribe((which) => isEverything(which) && writeNote(key, null));
  }

  /** Whether an origin may see what the app's interceptors add. The app's own may. */
  isTrusted(origin: string): boolean {
    return this.#trusted.includes(origin);
  }

  /** Nothing for an untried origin. A trusted one is never given up on: a plain load has no token. */
  accessTo(origin: string): Access | undefined {
    return this.isTrusted(origin) ? 'readable' : this.#known.get(origin);
  }

  /**
   * Whether a picture's bytes have been had from an origin since the page loaded. For a trusted one,
   * whether they ever have: the browser's cache may hold a user's pictures from it even after `clear()`.
   */
  hasWorked(origin: string): boolean {
    const key = this.#workedKey(origin);
    return this.#worked.has(origin) || !!(key && readNote(key));
  }

  noteDownload(origin: string): void {
    if (this.#worked.has(origin)) return;
    this.#worked.add(origin);
    const key = this.#workedKey(origin);
    if (key) writeNote(key, '1');
  }

  learn(origin: string, access: Access): void {
    if (this.isTrusted(origin) || this.#known.get(origin) === access) return;
    const isFirstSight = !this.#known.has(origin);
    this.#known.set(origin, access);
    if (!this.#notesKey) return;

    const notes = this.#readNotes();
    const others = notes.filter(([noted]) => noted !== origin);
    // A lost connection looks like a lack of CORS. So an origin that was readable during an earlier
    // visit only loses its note, and has to fail during another visit to be noted as plain.
    const wasReadable = notes.some((note) => note[0] === origin && note[1] === 'readable');
    if (!(access === 'plain' && wasReadable && isFirstSight))
      others.push([origin, access, Date.now()]);
    writeNote(this.#notesKey, JSON.stringify(others.slice(-MAX_NOTES)));
  }

  #workedKey(origin: string): string | undefined {
    return this.#page && this.isTrusted(origin) ? `${this.#name}:downloads:${origin}` : undefined;
  }

  #readNotes(): Note[] {
    try {
      const notes = JSON.parse(readNote(this.#notesKey!) ?? '[]') as Note[];
      return notes.filter(([, , time]) => Math.abs(Date.now() - time) < NOTE_LIFETIME_MS);
    } catch {
      // Damaged notes cost one failed download for each origin.
      return [];
    }
  }
}
