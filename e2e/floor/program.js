// Generates the programs of the differential test. A program is an app and a list of scenes. The
// steps of a scene fix the order of everything that matters, so no result depends on timing.
import { createRandom } from '../soak/random.js';
import { ASSET_INTEGRITY, CACHE_HEADERS } from './resources.js';

const COMMON_SCENES = 10;
const RARE_SCENES = 3;
const ITEMS = ['items/1', 'items/2'];
const ODD_READS = 'moved away empty html bom latin1 bytes broken refused missing guarded'.split(
  ' ',
);
const RESPONSE_TYPES = ['json', 'text', 'blob', 'arraybuffer'];
const BODIES = 'object string number none params form blob buffer searchParams typedArray';
const FAULTS = ['500', '502', '503', '429', 'no answer', 'cut', 'applied, 504'];
const INTERCEPTORS = 'token requestId language envelope ownErrors refresh async retry'.split(' ');

const FETCH_OPTIONS = [
  ...['no-store', 'no-cache', 'reload', 'force-cache', 'default'].map((cache) => ({ cache })),
  ...['omit', 'include', 'same-origin'].map((credentials) => ({ credentials })),
  ...['cors', 'same-origin', 'no-cors'].map((mode) => ({ mode })),
  ...['error', 'manual'].map((redirect) => ({ redirect })),
  ...['high', 'low', 'auto'].map((priority) => ({ priority })),
  { withCredentials: true },
  { keepalive: true },
  { referrerPolicy: 'no-referrer' },
  { timeout: 60_000 },
  { transferCache: false },
];

export function generateProgram(seed) {
  const random = createRandom(seed);
  const policies = Object.keys(CACHE_HEADERS);
  const app = {
    origin: random.pick(['own', 'own', 'own', 'other', 'other', 'other, no preflights']),
    interceptors: INTERCEPTORS.filter(() => random.chance(0.25)),
    addsBaseUrl: random.chance(0.3),
    // The docs say to put the library's interceptor last, but not every app will.
    isLibraryLast: random.chance(0.8),
    hasUsers: random.chance(0.6),
    policies: { list: policies[seed % policies.length], other: random.pick(policies) },
  };
  const { common, rare, goOffline } = sceneKinds(random, callKinds(random), app);
  const kinds = Array.from({ length: COMMON_SCENES }, () => random.pick(common));
  // The rare kinds take turns, so that a few seeds reach them all.
  for (let turn = seed * RARE_SCENES; turn < (seed + 1) * RARE_SCENES; turn++) {
    kinds.splice(random.below(kinds.length + 1), 0, rare[turn % rare.length]);
  }
  const scenes = [...kinds, goOffline].flatMap((kind) => kind());
  let id = 0;
  // Identical calls share an object until here.
  for (const scene of scenes) scene.calls = scene.calls.map((call) => ({ ...call, id: ++id }));
  return { app, scenes };
}

function callKinds(random) {
  const any = (method, path) => ({
    method,
    path,
    responseType: random.chance(0.7) ? 'json' : random.pick(RESPONSE_TYPES),
    observe: random.pick(['body', 'response', 'response', 'events']),
    options: {
      ...(random.chance(0.25) && random.pick(FETCH_OPTIONS)),
      ...(random.chance(0.3) && { reportProgress: true }),
      ...(random.chance(0.1) && { params: { q: random.pick(['a b', 'é&+']) } }),
      ...(random.chance(0.1) && { headers: { 'Accept-Language': random.pick(['de', 'fr']) } }),
    },
  });
  const earlier = [];
  return {
    any,
    /** Often one that was made before, since that is when a cache has something to get wrong. */
    read() {
      if (earlier.length && random.chance(0.5)) return random.pick(earlier);
      const path = random.pick(random.chance(0.7) ? ['items', ...ITEMS] : ODD_READS);
      earlier.push(any(random.chance(0.05) ? 'HEAD' : 'GET', path));
      return earlier.at(-1);
    },
    write(method = random.pick(['POST', 'PUT', 'PATCH', 'DELETE']), path = undefined) {
      path ??= method === 'POST' ? random.pick(['items', 'items', 'refused']) : random.pick(ITEMS);
      const body = random.chance(0.5) ? 'object' : random.pick(BODIES.split(' '));
      const call = any(method, path);
      // Chromium answers such a write from its cache, and never sends it.
      if (call.options.cache === 'force-cache') delete call.options.cache;
      return { ...call, body: method === 'DELETE' ? 'none' : body };
    },
  };
}

/**
 * A scene's `trouble` meets the first request for its first call, or every one if it is `lasting`.
 * The server decides a `held` reply when the request arrives, and sends it at the `release` step.
 * Steps name a call by its place in `calls`: see driver.js.
 */
function sceneKinds(random, { any, read, write }, app) {
  const alone = (call, trouble) => ({ calls: [call], trouble, steps: ['start 0'] });
  const together = (calls) => ({ calls, steps: calls.map((_, index) => `start ${index}`) });
  const held = (calls, ...steps) => ({
    calls,
    trouble: { held: true },
    steps: ['start 0', 'arrive 0', ...steps],
  });
  const readOrWrite = () => (random.chance(0.6) ? read() : write());
  const withOptions = (call, options) => ({ ...call, options: { ...call.options, ...options } });
  const times = (most, make) => Array.from({ length: 2 + random.below(most - 1) }, make);
  // No cache keeps `live`, so it is under way in every run alike.
  const live = () => any('GET', 'live');

  const common = [
    () => alone(read()),
    () => alone(read()),
    () => alone(write()),
    () => together(times(9, read)),
    () => ({ calls: [], steps: [`change ${random.pick(ITEMS)}`] }),
    () => alone(readOrWrite(), { fault: random.pick(FAULTS), lasting: true }),
    function passingFault() {
      const scene = alone(readOrWrite(), { fault: random.pick(FAULTS) });
      return { ...scene, steps: ['start 0', 'repeat 0'] };
    },
    function readOvertakenByWrite() {
      const first = random.chance(0.5) ? read() : any('GET', 'items');
      // Chromium holds a write back while a GET of the same URL waits for its headers.
      const change = write(undefined, random.pick(ITEMS.filter((path) => path !== first.path)));
      return held([first, change, first], 'start 1', 'finish 1', 'start 2', 'release');
    },
  ];
  const rare = [
    () => alone(read(), { delay: 30 }),
    function cancelOne() {
      const call = random.chance(0.5) ? live() : write();
      // Chromium does not hang up on such a request.
      delete call.options.keepalive;
      return held([call], 'cancel 0', 'hangUp');
    },
    function cancelOneOfTwo() {
      const call = live();
      // Such a call shares nothing, so its answer would race with the cancellation.
      if (call.options.cache === 'no-store') delete call.options.cache;
      return held([call, call], 'start 1', `cancel ${random.below(2)}`, 'release');
    },
    function tickets() {
      return ['default', 'no-store'].map((cache) => {
        const call = withOptions(any('GET', 'ticket'), { cache });
        return held([call, call], 'start 1', 'release');
      });
    },
    function twoSaves() {
      const [first, second] = [write('PUT', ITEMS[0]), write(undefined, ITEMS[0])];
      second.options.params = first.options.params;
      const scene = held([first, second], 'start 1', 'release');
      return { ...scene, trouble: { held: true, fault: random.pick([undefined, '503']) } };
    },
    () => held([live()], app.hasUsers ? 'switchUser' : 'cancelAll', 'release'),
    () => ({ calls: [], steps: app.hasUsers ? ['switchUser'] : [] }),
    function timeOut() {
      const call = { ...any(random.pick(['GET', 'POST']), 'silent'), options: { timeout: 20 } };
      // A refused preflight would race with the timeout, which an interceptor after ours does not see.
      const isUnseen = !app.isLibraryLast && app.interceptors.includes('ownErrors');
      return alone(app.origin === 'other, no preflights' || isUnseen ? read() : call);
    },
    () => ({
      ...held([{ ...live(), stallTimeout: 20 }], 'linger 0', 'release'),
      trouble: { held: true, lasting: true },
    }),
    () => alone(withOptions(any('GET', 'asset'), { integrity: ASSET_INTEGRITY })),
    () => alone(withOptions(read(), { cache: 'only-if-cached', mode: 'same-origin' })),
    () => alone(any('GET', 'large')),
    () => alone({ ...write('POST', 'items'), body: 'circular' }),
  ];
  const goOffline = () => {
    const call = any('GET', 'items');
    return [alone(call), alone(call, { fault: 'no answer', lasting: true })];
  };
  return { common, rare, goOffline };
}
