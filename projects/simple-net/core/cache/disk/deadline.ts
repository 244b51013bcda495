import type { Host } from '../../base/host';

const STEPS = 4;

/**
 * Settles as `work` does, or rejects once it has taken too long. The time is counted in steps, so a
 * long task on the main thread, during which no answer could arrive, uses up only one of them.
 */
export function within<T>(host: Host, limitMs: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let cancel: () => void;
    const wait = (steps: number): void => {
      if (steps) cancel = host.after(limitMs / STEPS, () => wait(steps - 1));
      else reject(new Error(`storage did not answer in ${limitMs} ms`));
    };
    wait(STEPS);
    work.then(resolve, reject).finally(() => cancel());
  });
}
