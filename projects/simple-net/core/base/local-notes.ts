// `localStorage` is synchronous, so what is noted there outlasts a tab that closes the next moment.
// Browsers may refuse it, and it may be full.

export function readNote(key: string): string | null {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

/** `null` removes the note. So does a failure, since the former text is out of date. */
export function writeNote(key: string, text: string | null): void {
  try {
    if (text === null) localStorage.removeItem(key);
    else localStorage.setItem(key, text);
  } catch {
    if (text !== null) writeNote(key, null);
  }
}
