// netPrefetch in the visit's app. Its effect on a whole visit is in visit.js.
import { withBrowser } from '../browser.js';
import { LINK_RUNS, OURS, median, sample } from './sampling.js';
import { PLAIN, inVisitApp } from './visit.js';

const VIEW = `${OURS}, view`;
const INTENT = `${OURS}, intent`;
const onView = { setUp: 'recommended', prefetchOn: 'view' };
// Nothing is touched while a list loads, so `intent` is also the list without `view`.
const onIntent = { setUp: 'recommended', prefetchOn: 'intent' };
const VARIANTS = {
  [VIEW]: onView,
  [INTENT]: onIntent,
  [PLAIN]: { setUp: 'plain' },
  [`${VIEW}, networkImage`]: { ...onView, usesNetworkImage: true },
  [`${INTENT}, networkImage`]: { ...onIntent, usesNetworkImage: true },
};

const pick = (values, names) => Object.fromEntries(names.map((name) => [name, values[name]]));

export async function prefetchTap(server) {
  const measure = async (browser, name) => {
    const { log, result: taps } = await inVisitApp(server, browser, 'firstTaps', VARIANTS[name]);
    for (const path of taps.flatMap(({ url }) => [`/api${url}`, `/api${url}/comments`])) {
      const { length } = log.filter((entry) => entry.method === 'GET' && entry.path === path);
      if (length !== 1) throw new Error(`${name} read ${path} ${length} times.`);
    }
    return {
      tapMs: Math.max(...taps.map(({ tapMs }) => tapMs)),
      listMs: median(taps.map(({ listMs }) => listMs)),
    };
  };
  const medians = await sample(server, Object.keys(VARIANTS), measure, LINK_RUNS);
  return [
    {
      title: 'A tap on a row in view for 2 s, 100 ms after the touch: the slowest of three',
      unit: 'ms',
      values: pick(medians('tapMs'), [VIEW, INTENT, PLAIN]),
      against: PLAIN,
    },
    ...['', ', networkImage'].map((kind) => ({
      title: `A list's data and pictures in view, with ${kind ? 'networkImage' : 'plain img'}`,
      unit: 'ms',
      values: {
        'with view': medians('listMs')[VIEW + kind],
        without: medians('listMs')[INTENT + kind],
      },
      against: 'without',
    })),
  ];
}

export async function prefetchFling(server) {
  // Plain lazy pictures fill the link long after a fling, which would hold prefetches back anyway.
  const variant = { ...onView, usesNetworkImage: true };
  const { log, result } = await withBrowser(server, (browser) =>
    inVisitApp(server, browser, 'flingRows', variant),
  );
  const countBetween = (start, end) =>
    new Set(log.filter(({ time }) => time >= start && time <= end).map(({ path }) => path)).size;
  const after = countBetween(result.endedAt, Infinity);
  if (!after) throw new Error('Nothing was prefetched when the fling had ended.');
  const values = {
    'during it': countBetween(result.beganAt, result.endedAt),
    'at rest after it': after,
  };
  return [{ title: 'Prefetches begun for a fling over 200 rows', unit: '', values }];
}
