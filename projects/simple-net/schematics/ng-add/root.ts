import ts from 'typescript';
import type { Edits } from './edits';
import type { Sources } from './sources';
import { findAll, isCallTo, modulesRunBy, nameOf, ngModuleOf, propertyOf } from './syntax';

/**
 * What holds an app's root providers: its `ApplicationConfig`, its root module's metadata, or a
 * call of `bootstrapApplication` that has no config yet.
 */
export type Root = ts.ObjectLiteralExpression | ts.CallExpression;

/**
 * The calls that start the app. A main file with none, as module federation has it, is followed
 * into the files that it runs.
 */
export function findStarts(main: ts.SourceFile, sources: Sources): ts.CallExpression[] {
  const isStart = (node: ts.Node): boolean =>
    isCallTo(node, 'bootstrapApplication', 'bootstrapModule');
  // A Set's iteration also reaches what is added during it.
  const files = new Set([main]);
  const starts: ts.CallExpression[] = [];
  for (const file of files) {
    const own = findAll(file, isStart) as ts.CallExpression[];
    starts.push(...own);
    for (const module of own.length ? [] : modulesRunBy(file)) {
      const next = sources.resolve(module, file);
      if (next) files.add(next);
    }
  }
  return starts;
}

/** Returns nothing unless the providers are in one place, to which more can be added. */
export function findRoot(start: ts.CallExpression, sources: Sources): Root | undefined {
  const isStandalone = nameOf(start.expression) === 'bootstrapApplication';
  if (isStandalone && start.arguments.length === 1) return start;

  const root = resolveObject(start.arguments[isStandalone ? 1 : 0], sources);
  if (!root) return undefined;
  const providers = propertyOf(root, 'providers');
  // A spread object may bring providers, which ours would replace or be replaced by.
  const isHidden = root.properties.some(
    (property) => ts.isSpreadAssignment(property) && property.pos > (providers?.pos ?? -1),
  );
  return isHidden || (providers && !listOf(providers)) ? undefined : root;
}

function resolveObject(
  node: ts.Node | undefined,
  sources: Sources,
): ts.ObjectLiteralExpression | undefined {
  if (!node || ts.isObjectLiteralExpression(node)) return node;
  if (ts.isIdentifier(node)) return resolveObject(sources.declarationOf(node), sources);
  if (ts.isVariableDeclaration(node)) return resolveObject(node.initializer, sources);
  if (ts.isSatisfiesExpression(node) || ts.isAsExpression(node))
    return resolveObject(node.expression, sources);
  return ngModuleOf(node);
}

function listOf(property: ts.ObjectLiteralElementLike): ts.ArrayLiteralExpression | undefined {
  return ts.isPropertyAssignment(property) && ts.isArrayLiteralExpression(property.initializer)
    ? property.initializer
    : undefined;
}

/** Adds providers after all others. */
export function addProviders(root: Root, providers: string[], edits: Edits): void {
  if (!providers.length) return;
  const property = `providers: [\n${indent(providers.map((one) => `${one},`).join('\n'))}\n]`;
  if (ts.isCallExpression(root)) return edits.appendInline(root, `{\n${indent(property)},\n}`);
  const existing = propertyOf(root, 'providers');
  if (existing) edits.append(listOf(existing)!, providers);
  else edits.append(root, [property]);
}

const indent = (code: string): string => code.replace(/^/gm, '  ');

/**
 * The nodes that pass a test among all that ends up in the root injector, in the order in which
 * Angular takes their providers. It follows the app's own modules, functions and constants, but not
 * its routes, which have injectors of their own.
 */
export function findInRoot(
  root: Root | undefined,
  sources: Sources,
  test: (node: ts.Node) => boolean,
): ts.Node[] {
  const found: ts.Node[] = [];
  const followed = new Set<ts.Node>();

  const visitMetadata = (metadata: ts.ObjectLiteralExpression | undefined): void => {
    for (const name of ['imports', 'providers']) visit(metadata && propertyOf(metadata, name));
  };
  const visit = (node: ts.Node | undefined): void => {
    if (!node || followed.has(node) || isRouting(node)) return;
    followed.add(node);
    if (test(node)) found.push(node);
    else if (ts.isClassDeclaration(node)) visitMetadata(ngModuleOf(node));
    else if (ts.isIdentifier(node)) visit(sources.declarationOf(node));
    else node.forEachChild(visit);
  };

  if (root && ts.isObjectLiteralExpression(root)) visitMetadata(root);
  return found;
}

function isRouting(node: ts.Node): boolean {
  return ts.isCallExpression(node) && /^(provideRouter|RouterModule)\b/.test(node.getText());
}
