// Generates visits: what a person does in an app, and what happens on the server meanwhile. Each
// step ends before the next begins. routines.js has the app's code for them.
import { createRandom } from '../../soak/random.js';
import { CACHE_HEADERS, ITEM_IDS } from './api.js';

const APPS = [
  { origin: 'other', credentials: 'token' },
  { origin: 'own', credentials: 'token' },
  { origin: 'other', credentials: 'token' },
  { origin: 'own', credentials: 'cookie' },
  { origin: 'other', credentials: 'none' },
];
const EXTRA_EPISODES = 4;

export function generateVisit(seed) {
  const random = createRandom(seed, 1);
  const policies = Object.keys(CACHE_HEADERS);
  const app = {
    ...APPS[(seed - 1) % APPS.length],
    policy: policies[(seed - 1) % policies.length],
    backend: seed % 3 ? 'fetch' : 'xhr',
    exposesEtag: random.chance(0.3),
  };
  const kinds = episodeKinds(random, app);
  // Every visit has every kind, in an order of its own.
  const order = [];
  for (const kind of [
    ...kinds,
    ...Array.from({ length: EXTRA_EPISODES }, () => random.pick(kinds)),
  ])
    order.splice(random.below(order.length + 1), 0, kind);
  return { app, steps: order.flatMap((kind) => kind()) };
}

function episodeKinds(random, app) {
  const item = () => `items/${random.pick(ITEM_IDS)}`;
  const open = (routine, ...paths) => ({ action: 'open', routine, paths });
  const click = (routine, ...paths) => ({ action: 'click', routine, paths });
  const elsewhere = (change, path) => ({ action: 'elsewhere', change, path });
  const just = (action) => ({ action });
  const anyView = () =>
    random.pick([
      () => open('show', item()),
      () => open('guard', 'account'),
      () => open('append', 'items?page=1', 'items?page=2'),
      () => open('zip', item(), 'account'),
      () => open('askAgain', item()),
    ])();
  const sometimes = (...steps) => (random.chance(0.5) ? steps : []);
  /** Looks at a view, lets something happen, and looks again. */
  const around = (view, ...steps) => [view, ...steps, view];

  const forAnyApp = [
    function editAfterAnother() {
      const path = item();
      return [open('show', path), elsewhere('edit', path), click('edit', path), open('show', path)];
    },
    () => around(open('guard', 'account'), elsewhere('edit', 'account')),
    () => around(open('append', 'items?page=1', 'items?page=2'), elsewhere('remove', item())),
    () => around(anyView(), click('like', item())),
    () => around(anyView(), ...sometimes(elsewhere('edit', item())), just('reload')),
    () => [click('poll', 'job')],
    function backAfterAnother() {
      const path = item();
      const view = random.pick([open('show', path), open('zip', path, 'account')]);
      return [view, open('guard', 'account'), elsewhere('edit', path), just('back'), view];
    },
    function backToAPoll() {
      const path = item();
      return [open('askAgain', path), anyView(), elsewhere('edit', path), just('back')];
    },
    () => [
      anyView(),
      anyView(),
      random.pick([click('like', item()), just('reload')]),
      just('back'),
    ],
    function readOffline() {
      const [first, second] = [anyView(), anyView()];
      return [
        ...[first, second, ...sometimes(click('like', item()))],
        ...[just('disconnect'), first, ...sometimes(just('reload')), click('like', item()), second],
        ...[elsewhere('edit', second.paths[0].split('?')[0]), just('reconnect'), second],
      ];
    },
  ];
  const withUsers = [
    () => around(anyView(), just('expireTokens')),
    () => [anyView(), anyView(), just('switchUser'), just('back')],
  ];
  return app.credentials === 'none' ? forAnyApp : [...forAnyApp, ...withUsers];
}
