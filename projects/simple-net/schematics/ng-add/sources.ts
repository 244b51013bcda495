import { posix } from 'node:path';
import type { DirEntry, Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import { findAll, importsOf } from './syntax';

/** What does not ship with the app. Specs set HttpClient up in ways of their own. */
const SKIPPED_FILES = /\.(spec|test|stories|cy|d)\.ts$|^test(-setup|-providers)?\.ts$/;
const SKIPPED_FOLDERS = /^(node_modules|dist|\..*)$/;

/** An app's TypeScript files. Each is parsed once, and only if it is of interest. */
export class Sources {
  readonly #tree: Tree;
  readonly #paths: string[];
  readonly #parsed = new Map<string, ts.SourceFile>();

  constructor(tree: Tree, folders: string[]) {
    this.#tree = tree;
    this.#paths = [...new Set(folders.flatMap((folder) => listSources(tree.getDir(folder))))];
  }

  file(path: string): ts.SourceFile {
    path = posix.join('/', path);
    let file = this.#parsed.get(path);
    if (!file) {
      file = ts.createSourceFile(path, this.#textOf(path), ts.ScriptTarget.Latest, true);
      this.#parsed.set(path, file);
    }
    return file;
  }

  /** The nodes that pass `test`, in the files whose text matches `hint`. */
  find(hint: RegExp, test: (node: ts.Node) => boolean): ts.Node[] {
    return this.#paths
      .filter((path) => hint.test(this.#textOf(path)))
      .flatMap((path) => findAll(this.file(path), test));
  }

  /** The top-level declaration of a name, in its own file or behind a relative import. */
  declarationOf(name: ts.Identifier): ts.Node | undefined {
    const file = name.getSourceFile();
    const imported = importsOf(file).find(({ specifier }) => specifier.name.text === name.text);
    if (!imported) return declarationIn(file, name.text);
    const module = this.resolve(imported.module, file);
    return module && declarationIn(module, imported.exported);
  }

  /** The file that a relative import names. */
  resolve(module: string, importer: ts.SourceFile): ts.SourceFile | undefined {
    if (!module.startsWith('.')) return undefined;
    const base = posix.join(posix.dirname(importer.fileName), module.replace(/\.[jt]s$/, ''));
    const path = [`${base}.ts`, `${base}/index.ts`].find((one) => this.#paths.includes(one));
    return path ? this.file(path) : undefined;
  }

  /** Without a byte order mark, as the tree's recorder counts positions. */
  #textOf(path: string): string {
    return new TextDecoder().decode(this.#tree.read(path)!);
  }
}

function listSources(folder: DirEntry): string[] {
  const files = folder.subfiles.filter((name) => name.endsWith('.ts') && !SKIPPED_FILES.test(name));
  const folders = folder.subdirs.filter((name) => !SKIPPED_FOLDERS.test(name));
  return [
    ...files.map((name) => posix.join(folder.path, name)),
    ...folders.flatMap((name) => listSources(folder.dir(name))),
  ];
}

function declarationIn(file: ts.SourceFile, name: string): ts.Node | undefined {
  return file.statements
    .flatMap<ts.NamedDeclaration>((statement) => {
      if (ts.isVariableStatement(statement)) return statement.declarationList.declarations;
      return ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement)
        ? [statement]
        : [];
    })
    .find((declaration) => declaration.name?.getText() === name);
}
