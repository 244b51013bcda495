import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import sharp from 'sharp';
import { FAST, SLOW } from '../../tools/shaped-link.js';
import { withBrowser } from '../browser.js';
import { ng } from '../build.js';
import { MIB, OURS, RUNS, expectNoRequests, sample } from './sampling.js';

const lazy = 'loading="lazy"';
const plain = 'plain img';
const HERO_PAGE =
  '<!doctype html><app-hero></app-hero><script type="module" src="main.js"></script>';
const FEW_RUNS = Math.min(RUNS, 3);

const loaderOf = (name) => ({ [lazy]: 'lazy', [plain]: 'eager' })[name] ?? name;

export async function fling(server) {
  const medians = await sample(server, [OURS, lazy], async ({ step }, name) => ({
    ms: (await step('fling', { loader: loaderOf(name), query: 'delay=100', rows: 400 }))
      .afterFlingMs,
    downloads: server.count,
  }));
  return [
    {
      title: 'Rows in view shown after a fling',
      unit: 'ms',
      values: medians('ms'),
      against: lazy,
    },
    {
      title: 'Downloads begun during that fling',
      unit: '',
      values: medians('downloads'),
      against: lazy,
    },
  ];
}

export async function slowPictures(server) {
  const medians = await sample(
    server,
    [OURS, lazy],
    async ({ step }, name) => {
      const { origin } = await server.shaped(SLOW);
      await step('rest');
      return step('fling', { loader: loaderOf(name), query: 'bytes=25000', rows: 80 }, origin);
    },
    FEW_RUNS,
  );
  return Object.entries({
    firstScreenMs: 'the first screen',
    afterFlingMs: 'after a fling over 80 rows',
  }).map(([field, when]) => ({
    title: `Pictures of 25 KB on ${SLOW.name}: ${when}`,
    unit: 'ms',
    values: medians(field),
    against: lazy,
  }));
}

export async function steadyScroll(server) {
  const cases = [
    { pxPerSecond: 1500, delayMs: 300, rows: 28 },
    { pxPerSecond: 1000, delayMs: 1000, rows: 20 },
  ];
  const medians = await sample(
    server,
    [OURS, lazy],
    async ({ step }, name) => {
      const blanks = [];
      for (const given of cases)
        blanks.push(await step('steadyScroll', { ...given, loader: loaderOf(name) }));
      return blanks;
    },
    Math.min(RUNS, 2),
  );
  return cases.map(({ pxPerSecond, delayMs, rows }, field) => ({
    title: `Rows of ${rows} that come into view blank at ${pxPerSecond} px/s, ${delayMs} ms a picture`,
    unit: '',
    values: medians(field),
    against: lazy,
  }));
}

/** Serves a photo of 2400 × 1600 at `/scene`, scaled down to a `width` if one is given. */
async function serveScene(server) {
  const noise = { type: 'gaussian', mean: 128, sigma: 25 };
  const create = { width: 300, height: 200, channels: 3, background: 'grey', noise };
  const pattern = await sharp({ create }).png().toBuffer();
  const files = new Map();
  const fileOf = (width) => {
    if (!files.has(width))
      files.set(width, sharp(pattern).resize(width).jpeg({ quality: 70 }).toBuffer());
    return files.get(width);
  };
  const scene = { bytes: (await fileOf(2400)).length, bytesSent: 0 };
  server.route('/scene', async (params) => {
    const body = await fileOf(+params.get('width') || 2400);
    scene.bytesSent += body.length;
    return { type: 'image/jpeg', body, headers: { 'cache-control': 'max-age=3600' } };
  });
  return scene;
}

/** Serves the app in page/hero.ts at `/hero/`. As routes, its page and its script cross the link too. */
function serveHeroApp(server) {
  const folder = 'tmp/bench/hero';
  ng('build', 'bench', '--browser', 'bench/page/hero.ts', '--output-path', folder);
  const script = gzipSync(readFileSync(`${folder}/browser/main.js`));
  server.route('/hero/', () => ({ type: 'text/html', body: HERO_PAGE }));
  server.route('/hero/main.js', () => ({
    type: 'text/javascript',
    body: script,
    headers: { 'content-encoding': 'gzip' },
  }));
}

export async function hero(server) {
  const { bytes } = await serveScene(server);
  serveHeroApp(server);
  const tables = [];
  for (const [shape, runs] of [
    [SLOW, FEW_RUNS],
    [FAST, 3 * RUNS],
  ]) {
    const measure = async ({ step }, name) => {
      const { origin } = await server.shaped(shape);
      await step('rest');
      return step('hero', { loader: loaderOf(name) }, `${origin}/hero`);
    };
    const medians = await sample(server, [OURS, plain], measure, runs);
    const parts = {
      ms: 'largest contentful paint',
      sinceStartMs: "the part after the app's start",
    };
    for (const [field, part] of Object.entries(parts))
      tables.push({
        title: `A hero of ${Math.round(bytes / 1000)} KB on ${shape.name}: ${part}`,
        unit: 'ms',
        values: medians(field),
        against: plain,
      });
  }
  return tables;
}

export async function loaderBytes(server) {
  const scene = await serveScene(server);
  const measure = async ({ step }, name) => {
    scene.bytesSent = 0;
    await step('thumbnails', { loader: loaderOf(name) });
    return { kilobytes: scene.bytesSent / 1000 };
  };
  const medians = await sample(server, [OURS, plain], measure, 1);
  return [
    {
      title: 'Bytes for 60 thumbnails: a loader against the originals',
      unit: 'KB',
      values: medians('kilobytes'),
      against: plain,
    },
  ];
}

export async function wall(server) {
  const medians = await sample(server, [OURS, plain], async ({ step, quit }, name) => {
    const visit = async (settleMs) => {
      let peak = 0;
      const watch = setInterval(() => (peak = Math.max(peak, server.processBytes())), 500);
      const { ms, longTaskMs } = await step('wall', {
        loader: loaderOf(name),
        settleMs,
      }).finally(() => clearInterval(watch));
      await quit();
      return [ms, longTaskMs, peak / MIB];
    };
    const first = await visit(4000);
    const second = await visit(1000);
    expectNoRequests(server, name);
    return [...first, ...second];
  });
  const fields = [
    ['all painted', 'ms'],
    ['long tasks', 'ms'],
    ['peak memory of all processes', 'MiB'],
  ];
  return ['first', 'second']
    .flatMap((visit) =>
      fields.map(([what, unit]) => ({
        title: `Wall of 60 photos of 12 MP, ${visit} visit: ${what}`,
        unit,
      })),
    )
    .map((table, field) => ({ ...table, values: medians(field), against: plain }));
}

export async function longList(server) {
  const samples = await withBrowser(server, ({ step }) => step('longList'));
  const table = (what, unit, read) => ({
    title: `A list of 10 000 pictures: ${what}`,
    unit,
    values: Object.fromEntries(samples.map((sample) => [`after ${sample.shown}`, read(sample)])),
  });
  return [
    table('live object URLs', '', (sample) => sample.objectUrls),
    table('JavaScript heap', 'MiB', (sample) => sample.heapBytes / MIB),
    table('memory of all processes', 'MiB', (sample) => sample.processBytes / MIB),
  ];
}
