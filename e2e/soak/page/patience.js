/** What has not happened by then never will. It tells a hang from a wait, and measures no speed. */
export const PATIENCE_MS = 60_000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Whether a condition comes true. */
export async function comesTrue(condition) {
  const deadline = Date.now() + PATIENCE_MS;
  while (!condition() && Date.now() < deadline) await pause(10);
  return condition();
}

/** Whether a promise resolves. */
export function resolves(promise) {
  let timer;
  const hang = new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE_MS, false)));
  return Promise.race([promise.then(() => true), hang]).finally(() => clearTimeout(timer));
}
