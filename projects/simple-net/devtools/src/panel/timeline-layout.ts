import type { Priority } from 'simple-net';
import type { Trace } from '../log/trace';

const LONGEST_SPAN = 10_000;
const SHORTEST_SPAN = 500;

/** How many bars each lane stacks before they overlap. */
const ROWS: [Priority, number][] = [
  ['immediate', 2],
  ['high', 2],
  ['normal', 2],
  ['low', 6],
];

/** `left` and `width` are percentages of the lane; `waited` is the unsent percentage of the bar. */
export interface Bar {
  trace: Trace;
  row: number;
  left: number;
  width: number;
  waited: number;
}

export interface TimelineLayout {
  /** In ms. */
  span: number;
  lanes: { priority: Priority; rows: number; bars: Bar[] }[];
}

/** Lays out the last seconds of activity. Time stands still while nothing happens. */
export function layOut(traces: readonly Trace[], now: number): TimelineLayout {
  const endOf = (trace: Trace): number => trace.endedAt ?? now;
  const end = Math.max(0, ...traces.map(endOf));
  const shown = traces.filter((trace) => endOf(trace) > end - LONGEST_SPAN);
  const start = Math.max(end - LONGEST_SPAN, shown[0]?.addedAt ?? end);
  const span = Math.max(end - start, SHORTEST_SPAN);
  const place = (time: number): number => (100 * Math.max(0, time - start)) / span;

  const lanes = ROWS.map(([priority, rows]) => {
    const bars = shown
      .filter((trace) => trace.priority === priority)
      .map((trace) => {
        const left = place(trace.addedAt);
        const width = place(endOf(trace)) - left;
        const sent = trace.sentAt ?? (trace.outcome === 'pending' ? now : trace.addedAt);
        const waited = width && (100 * (place(sent) - left)) / width;
        return { trace, row: trace.id % rows, left, width, waited };
      });
    return { priority, rows, bars };
  });
  return { span, lanes };
}
