import ts from 'typescript';
import type { App } from './app';
import type { Edits } from './edits';
import { findInRoot } from './root';
import type { Outcome } from './step';
import { isCallTo, nameOf, placeOf } from './syntax';

/**
 * The recommended set-up, which docs/adopting.md explains. Only the app's developer knows who is
 * signed in, and without that the rule could show one user's data to the next. So it is commented out.
 */
const START = `(() => ({
  // Who is signed in, so that users never see each other's data. If nobody signs in: () => null.
  // scope: inject(Session).userId,
  // Your API's path. Reads get the server's answer, and a stored copy on Back or with no connection.
  // rules: [{ match: '/api/', cache: { mode: 'auto' } }],
  // With a scope, the cache outlasts a token refresh and is emptied at sign-out.
  // cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true },
}))`;

/** Adds `provideSimpleNet`, with a start for its settings. */
export function addConfig({ root, sources }: App, edits: Edits): Outcome {
  if (findInRoot(root, sources, isConfig).length) return {};
  const [elsewhere] = sources.find(/provideSimpleNet|SimpleNetModule/, isConfig);
  if (elsewhere) {
    const note = `${placeOf(elsewhere)} configures simple-net. Check that this app's root providers include it.`;
    return { notes: [note] };
  }
  if (root) return { providers: [edits.use('provideSimpleNet', 'simple-net', root) + START] };
  const call = `provideSimpleNet${START}`.replace(/^/gm, '  ');
  return { notes: [`Add this to the app's root providers by hand, from 'simple-net':\n${call}`] };
}

function isConfig(node: ts.Node): boolean {
  const isForRoot =
    ts.isPropertyAccessExpression(node) &&
    node.name.text === 'forRoot' &&
    nameOf(node.expression) === 'SimpleNetModule';
  return isForRoot || isCallTo(node, 'provideSimpleNet');
}
