import ts from 'typescript';
import type { App } from './app';
import { chooseBackend, findOwnBackend, type BackendChoice } from './backend';
import type { Edits } from './edits';
import { findInRoot } from './root';
import type { Outcome } from './step';
import { findAll, isCallTo, nameOf, placeOf } from './syntax';

const HTTP = '@angular/common/http';

/** The features of `provideHttpClient` that are known to add no interceptor. */
const PLAIN_FEATURES = ['withFetch', 'withXhr', 'withXsrfConfiguration', 'withNoXsrfProtection'];

/** The app's own code has been searched for uploads, but its packages have not. */
const nowOnFetch = (undo: string): string =>
  `HttpClient now uses fetch. If a package of yours shows upload progress, ${undo}.`;

function isHttpSetup(node: ts.Node): boolean {
  return (
    isCallTo(node, 'provideHttpClient') ||
    (ts.isIdentifier(node) && nameOf(node) === 'HttpClientModule')
  );
}

const isOurs = (node: ts.Node): boolean =>
  ts.isIdentifier(node) && nameOf(node) === 'simpleNetInterceptor';

/** Puts `simpleNetInterceptor` last among the app's interceptors, on fetch if the app can use it. */
export function addInterceptor(app: App, edits: Edits): Outcome {
  const { root, sources } = app;
  const everySetup = sources.find(/provideHttpClient|HttpClientModule/, isHttpSetup);
  const setups = findInRoot(root, sources, isHttpSetup);
  const call = setups.find(ts.isCallExpression);
  if (findInRoot(root, sources, isOurs).length) return { notes: checkPlace(call) };

  const backend = chooseBackend(app, setups.length ? setups : everySetup);
  const notes = backend.note ? [backend.note] : [];
  const obstacle = findObstacle(app, setups, everySetup);
  if (!root || obstacle) return { notes: [byHand(obstacle, backend), ...notes] };

  notes.push(...warnOfOtherClients(everySetup, setups, root));

  const use = (name: string): string => edits.use(name, HTTP, call ?? root);
  const interceptor = edits.use('simpleNetInterceptor', 'simple-net', call ?? root);
  const list = call && lastInterceptors(call);
  const features = [
    ...(backend.feature ? [`${use(backend.feature)}()`] : []),
    // HttpClientModule has the app's class interceptors run, and they must come before ours.
    ...(!call && setups.length ? [`${use('withInterceptorsFromDi')}()`] : []),
    ...(list ? [] : [`${use('withInterceptors')}([${interceptor}])`]),
  ];
  const outcome = { notes, remark: backend.undo && nowOnFetch(backend.undo) };
  if (!call)
    return { ...outcome, providers: [`${use('provideHttpClient')}(${features.join(', ')})`] };

  if (list) edits.append(list, [interceptor]);
  if (features.length) edits.append(call, features);
  return outcome;
}

/** Why an edit might change what the app does, or leave another interceptor after ours. */
function findObstacle(app: App, setups: ts.Node[], everySetup: ts.Node[]): string | undefined {
  if (!app.starts.length)
    return "The app's main file leads to no call of bootstrapApplication or bootstrapModule";
  if (app.starts.length > 1)
    return `The app is started in several places (${app.starts.map(placeOf).join(', ')})`;
  if (!app.root) return "The app's root providers are not in a list that can be edited";
  const [ours] = app.sources.find(/simpleNetInterceptor/, isOurs);
  if (ours) return `${placeOf(ours)} has the interceptor, but perhaps not for this whole app`;
  const ownBackend = findOwnBackend(app.sources);
  if (ownBackend) return `${placeOf(ownBackend)} replaces HttpClient's backend`;
  if (!setups.length && everySetup.length)
    return `${placeOf(everySetup[0])} sets HttpClient up, but perhaps not for the whole app`;
  const call = setups.find(ts.isCallExpression);
  if (call && call !== setups.at(-1))
    return `HttpClient is set up more than once (${setups.map(placeOf).join(', ')})`;
  return undefined;
}

function byHand(obstacle: string | undefined, { feature }: BackendChoice): string {
  return (
    `${obstacle}, so add the interceptor by hand. End the root provideHttpClient(...) with:\n` +
    `  ${feature ? `${feature}(), ` : ''}withInterceptors([simpleNetInterceptor])\n` +
    "It comes from 'simple-net', and goes after all other interceptors and withInterceptorsFromDi()."
  );
}

/** The array of a `withInterceptors([...])` that no other interceptor follows. */
function lastInterceptors(call: ts.CallExpression): ts.ArrayLiteralExpression | undefined {
  const last = call.arguments.findLast((feature) => !isCallTo(feature, ...PLAIN_FEATURES));
  const list = last && isCallTo(last, 'withInterceptors') ? last.arguments[0] : undefined;
  return list && ts.isArrayLiteralExpression(list) ? list : undefined;
}

/** On a later run, an interceptor may have been added after ours. */
function checkPlace(call: ts.CallExpression | undefined): string[] {
  const [ours] = call ? findAll(call, isOurs) : [];
  if (!ours || lastInterceptors(call!)?.elements.at(-1)?.end === ours.end) return [];
  return [
    `${placeOf(ours)}: move simpleNetInterceptor after all other interceptors and ` +
      'withInterceptorsFromDi(), so that it sees the URL and the credentials that they add.',
  ];
}

/** A route's or a lazy module's own HttpClient skips the root's interceptors, so its writes go unseen. */
function warnOfOtherClients(everySetup: ts.Node[], rootSetups: ts.Node[], root: ts.Node): string[] {
  return everySetup.flatMap((setup) => {
    if (!ts.isCallExpression(setup)) {
      return ts.findAncestor(setup, (node) => node === root)
        ? []
        : `${placeOf(setup)}: remove HttpClientModule. If a lazy route loads this module, it gets ` +
            'an HttpClient of its own, whose requests pass simple-net by.';
    }
    const viaParent = setup.arguments.some((one) => isCallTo(one, 'withRequestsMadeViaParent'));
    return viaParent || rootSetups.includes(setup)
      ? []
      : `${placeOf(setup)} sets up another HttpClient. If its requests should pass through ` +
          'simple-net too, make simpleNetInterceptor its last interceptor.';
  });
}
