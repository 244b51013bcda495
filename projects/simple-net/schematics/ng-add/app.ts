import { SchematicsException, type Tree } from '@angular-devkit/schematics';
import { readWorkspace, type WorkspaceDefinition } from '@schematics/angular/utility';
import { getMainFilePath } from '@schematics/angular/utility/standalone/util';
import type ts from 'typescript';
import { findRoot, findStarts, type Root } from './root';
import { Sources } from './sources';

/** The application that is being set up. */
export interface App {
  name: string;
  angularMajor: number;
  /** Its own files, and those of the workspace's libraries. */
  sources: Sources;
  /** The calls of `bootstrapApplication` and `bootstrapModule` that its main file leads to. */
  starts: ts.CallExpression[];
  /** Where its root providers are, unless it starts in a way that cannot be followed. */
  root: Root | undefined;
}

export async function readApp(tree: Tree, wanted: string | undefined): Promise<App> {
  const workspace = await readWorkspace(tree);
  const name = chooseApp(workspace, wanted);
  const folders = [...workspace.projects]
    .filter(([other, { extensions }]) => other === name || extensions['projectType'] === 'library')
    .map(([, { root, sourceRoot }]) => sourceRoot ?? `${root}/src`);
  const sources = new Sources(tree, folders);

  // A builder that Angular does not know may name its main file in another way.
  const main = await getMainFilePath(tree, name).catch(() => undefined);
  const starts = main && tree.exists(main) ? findStarts(sources.file(main), sources) : [];
  const root = starts.length === 1 ? findRoot(starts[0], sources) : undefined;
  return { name, angularMajor: angularMajor(tree), sources, starts, root };
}

function chooseApp({ projects }: WorkspaceDefinition, wanted: string | undefined): string {
  const apps = [...projects.keys()].filter(
    (name) => projects.get(name)!.extensions['projectType'] === 'application',
  );
  if (wanted ? apps.includes(wanted) : apps.length === 1) return wanted ?? apps[0];
  if (!apps.length) throw new SchematicsException('This workspace has no application to set up.');
  const problem = wanted ? `"${wanted}" is no application here` : 'There are several applications';
  throw new SchematicsException(`${problem}. Give --project one of: ${apps.join(', ')}.`);
}

/** If the version cannot be told, the oldest is assumed: what is written for it works on all. */
function angularMajor(tree: Tree): number {
  const read = (path: string): { version?: string; dependencies?: Record<string, string> } =>
    tree.exists(path) ? (tree.readJson(path) as object) : {};
  const version =
    read('node_modules/@angular/core/package.json').version ??
    read('package.json').dependencies?.['@angular/core'];
  return Number(/^[~^]?(\d+)/.exec(version ?? '')?.[1] ?? 21);
}
