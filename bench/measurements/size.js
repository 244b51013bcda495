import { buildApp, weighApp } from '../build.js';
import { mapValues } from './sampling.js';

/** Each optional part: the app in bench/size that adds it to the queue, and where its source is. */
const PARTS = {
  simpleNetInterceptor: { app: 'interceptor', source: '/simple-net/core/interceptor/' },
  netResource: { app: 'resource', source: '/simple-net/resources/' },
  'netList and netListEnd': { app: 'list', source: '/simple-net/lists/' },
  networkImage: { app: 'images', source: '/simple-net/images/' },
  netPrefetch: { app: 'prefetch', source: '/simple-net/prefetch/' },
  Outbox: { app: 'outbox', source: '/simple-net/outbox/' },
};

const weigh = (app) => weighApp(buildApp(`size/${app}`, `bench/size/${app}.ts`));
const addedKb = (app, base) => (app.gzippedBytes - base.gzippedBytes) / 1000;
/** Prefetching uses `withSimpleNet` too, so that belongs to no one part. */
const bytesFrom = ({ origins }, source) =>
  origins.filter((file) => file.includes(source) && !file.endsWith('/with-simple-net.ts')).length;

/** An app with the interceptor in its root, and `networkImage` and `netList` in a lazy route. */
export async function lazySize() {
  const [plain, ours] = ['lazy-plain', 'lazy'].map(weigh);
  return [
    {
      title: 'Gzipped bytes added by the interceptor, with a list and pictures in a lazy route',
      unit: 'KB',
      values: {
        'initial chunks': addedKb(ours.initial, plain.initial),
        'all chunks': addedKb(ours.total, plain.total),
      },
    },
  ];
}

export async function size() {
  const total = (app) => weigh(app).total;
  const [plain, queue] = ['plain', 'queue'].map(total);
  const apps = {
    'simple-net, queue and both tiers': queue,
    'simple-net, everything': total('everything'),
    cashew: total('cashew'),
    'TanStack Query': total('tanstack'),
  };
  const parts = mapValues(PARTS, ({ app }) => total(app));
  for (const [name, { source }] of Object.entries(PARTS)) {
    if (!bytesFrom(parts[name], source)) throw new Error(`The source map shows no ${source}.`);
    for (const [other, app] of Object.entries({ 'the queue': queue, ...parts })) {
      if (other !== name && bytesFrom(app, source))
        throw new Error(`${other} carries some of ${name}.`);
    }
  }
  return [
    {
      title: 'Gzipped bytes added to a production app with no lazy route',
      unit: 'KB',
      values: mapValues(apps, (app) => addedKb(app, plain)),
    },
    {
      title: 'Gzipped bytes that one part adds to the queue',
      unit: 'KB',
      values: mapValues(parts, (app) => addedKb(app, queue)),
    },
    {
      title: 'Minified bytes for optimistic, before gzip, in an app that does not use it',
      unit: 'KB',
      values: mapValues(
        { 'with the queue alone': queue, 'with netResource': parts.netResource },
        (app) => bytesFrom(app, '/simple-net/optimistic/') / 1000,
      ),
    },
  ];
}
