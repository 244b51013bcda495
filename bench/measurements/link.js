// Requests over HTTP/2 on a shaped link. Each page load has a link of its own.
import { FAST, SLOW } from '../../tools/shaped-link.js';
import { withBrowser } from '../browser.js';
import { LINK_RUNS, OURS, RUNS, median, sample, sampleSideBySide } from './sampling.js';

const PLAIN = 'HttpClient';
const HINTED = 'HttpClient with hints';
/** How long after the low requests the high one is made. What it finds in the link varies with it. */
const MOMENTS_MS = [50, 400, 1100, 2200, 3300];

const on = ({ name }) => `HTTP/2, ${name}`;

export async function linkPriority(server) {
  const tables = [];
  for (const followsPriority of [false, true]) {
    const values = await withBrowser(server, async ({ step }) => {
      const measure = async (client, afterMs, isFirst = false) => {
        // With no earlier response, the library goes by how fast the page's own script came.
        const { origin, link } = await server.shaped({
          ...SLOW,
          followsPriority,
          shapesScripts: isFirst,
        });
        const times = await step('urgentOnLink', { client, afterMs, isFirst }, origin);
        return times.busy / (times.idle ?? link.msFor(30_000));
      };
      const ratios = { [OURS]: [], [HINTED]: [] };
      for (const afterMs of MOMENTS_MS) ratios[OURS].push(await measure(OURS, afterMs));
      // On a link that is shared evenly it waits for nearly all the low requests, which takes long.
      for (const afterMs of followsPriority ? MOMENTS_MS : [median(MOMENTS_MS)])
        ratios[HINTED].push(await measure(HINTED, afterMs));
      return {
        [OURS]: median(ratios[OURS]),
        [`${OURS}, at the worst moment`]: Math.max(...ratios[OURS]),
        [`${OURS}, with no earlier response`]: await measure(OURS, median(MOMENTS_MS), true),
        [HINTED]: median(ratios[HINTED]),
      };
    });
    const kind = followsPriority ? 'follows Priority' : 'shares evenly';
    const title = `${on(SLOW)}: a high 30 KB request behind 60 low of 50 KB; the server ${kind}`;
    tables.push({ title, unit: '× idle', values });
  }
  return tables;
}

export async function linkSlow(server) {
  const work = { count: 80, bytes: 100_000 };
  const contenders = {
    [`${OURS}, normal`]: { client: OURS },
    [`${OURS}, low`]: { client: OURS, priority: 'low' },
    [PLAIN]: { client: PLAIN },
  };
  const { link } = await server.shaped(SLOW);
  const ideal = "The link's own time";
  const values = await timeBursts(server, SLOW, work, contenders, sampleSideBySide);
  return [
    {
      title: `${on(SLOW)}: 80 × 100 KB at once`,
      unit: 'ms',
      values: { ...values, [ideal]: link.msFor(work.count * work.bytes) },
      against: ideal,
    },
    await compareLow(server, SLOW, { count: 12, bytes: 25_000 }, LINK_RUNS),
  ];
}

export async function linkFast(server) {
  const tables = [];
  for (const work of [
    { count: 12, bytes: 25_000 },
    { count: 200, bytes: 50_000 },
    { count: 200, bytes: 2000, delayMs: 50 },
    { count: 200, bytes: 2000, delayMs: 500 },
  ])
    tables.push(await compareLow(server, FAST, work, Math.min(RUNS, 3)));
  return tables;
}

async function compareLow(server, shape, work, runs) {
  const { count, bytes, delayMs } = work;
  const contenders = { [OURS]: { client: OURS, priority: 'low' }, [PLAIN]: { client: PLAIN } };
  return {
    title: `${on(shape)}: ${count} × ${bytes / 1000} KB at low${delayMs ? `, answered in ${delayMs} ms` : ''}`,
    unit: 'ms',
    values: await timeBursts(server, shape, work, contenders, (...given) => sample(...given, runs)),
    against: PLAIN,
  };
}

/** The median ms by contender. A request that fails or is sent twice ends the benchmark. */
async function timeBursts(server, shape, work, contenders, sampler) {
  const measure = async ({ step }, name, own = server) => {
    const { origin } = await own.shaped(shape);
    const ms = await step('burst', { ...work, ...contenders[name] }, origin);
    if (own.count !== work.count)
      throw new Error(`${name} sent ${own.count} requests for ${work.count} responses.`);
    return { ms };
  };
  return (await sampler(server, Object.keys(contenders), measure))('ms');
}
