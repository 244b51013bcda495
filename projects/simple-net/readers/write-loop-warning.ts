// Only a development build calls this.
import { maskUrl, warnOnce, type Invalidation, type SimpleNetConfig } from 'simple-net/core';
import { isLoading, type Load, type LoadState } from './load';

const TURNS = 10;
const TURN_MS = 2000;

const runs = /* @__PURE__ */ new WeakMap<object, { label: string; time: number; turns: number }>();

/** Names a write that follows each of a reader's loads, and so makes it load for ever. */
export function warnOfWriteLoop(
  load: Load<LoadState<unknown>>,
  { labels: [label], outdates, cause }: Invalidation,
  config: SimpleNetConfig,
): void {
  if (!outdates || cause || isLoading(load.state())) return;
  const [run, time] = [runs.get(load), Date.now()];
  const turns = run?.label === label && time - run.time < TURN_MS ? run.turns + 1 : 1;
  runs.set(load, { label, time, turns });
  if (turns !== TURNS) return;
  warnOnce(
    config,
    `a write to ${maskUrl(label.slice('url:'.length))} has made a resource or list load ${TURNS} times ` +
      'in a row. If showing its value causes that write, this never ends: give the write invalidates: [].',
  );
}
