import { Observable } from 'rxjs';

// Specs may install a mock clock; waiting keeps the real one.
const realSetTimeout = setTimeout;

/** Lets pending microtasks and one round of timers run. */
export const nextTask = () => new Promise<void>((resolve) => realSetTimeout(resolve));

/** Waits for a condition. The limit only turns a hang into a readable failure. */
export async function until(condition: () => unknown): Promise<void> {
  const limit = performance.now() + 20_000;
  while (!(await condition())) {
    if (performance.now() > limit) throw new Error(`Never became true: ${condition}`);
    await nextTask();
  }
}

/** A promise that the spec resolves, for example to hold a reply back. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => (open = resolve));
  return { open, opened };
}

/** Subscribes, and notes all that an observable does. */
export function record<T>(source: Observable<T>) {
  const { open, opened } = gate();
  const seen = { values: [] as T[], errors: [] as unknown[], completed: false, settled: opened };
  const subscription = source.subscribe({
    next: (value) => seen.values.push(value),
    error: (error) => (seen.errors.push(error), open()),
    complete: () => ((seen.completed = true), open()),
  });
  return Object.assign(seen, { unsubscribe: () => subscription.unsubscribe() });
}
