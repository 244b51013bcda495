import ts from 'typescript';

/** The nodes under `root` that pass a test, in source order. */
export function findAll(root: ts.Node, test: (node: ts.Node) => boolean): ts.Node[] {
  const found: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node)) return;
    if (test(node)) found.push(node);
    node.forEachChild(visit);
  };
  visit(root);
  return found;
}

/** The file's named imports, each with its module. */
export function importsOf(
  file: ts.SourceFile,
): { specifier: ts.ImportSpecifier; exported: string; module: string }[] {
  return file.statements.filter(ts.isImportDeclaration).flatMap((declaration) => {
    const bindings = declaration.importClause?.namedBindings;
    if (!bindings || !ts.isNamedImports(bindings)) return [];
    return bindings.elements.map((specifier) => ({
      specifier,
      exported: (specifier.propertyName ?? specifier.name).text,
      module: (declaration.moduleSpecifier as ts.StringLiteral).text,
    }));
  });
}

/** The modules of the file's `import 'x'` and `import('x')`. */
export function modulesRunBy(file: ts.SourceFile): string[] {
  const declarations = file.statements.filter(ts.isImportDeclaration);
  const calls = findAll(file, ts.isCallExpression) as ts.CallExpression[];
  return [
    ...declarations.filter((one) => !one.importClause).map((one) => one.moduleSpecifier),
    ...calls
      .filter((call) => call.expression.kind === ts.SyntaxKind.ImportKeyword)
      .flatMap((call) => call.arguments.slice(0, 1)),
  ]
    .filter(ts.isStringLiteralLike)
    .map(({ text }) => text);
}

/** The name that `x` or `namespace.x` has in its own module, whatever it was imported as. */
export function nameOf(node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  if (!ts.isIdentifier(node)) return undefined;
  const imports = importsOf(node.getSourceFile());
  return imports.find(({ specifier }) => specifier.name.text === node.text)?.exported ?? node.text;
}

export function isCallTo(node: ts.Node, ...names: string[]): node is ts.CallExpression {
  return ts.isCallExpression(node) && names.includes(nameOf(node.expression) ?? '');
}

export function propertyOf(
  object: ts.ObjectLiteralExpression,
  name: string,
): ts.ObjectLiteralElementLike | undefined {
  return object.properties.find(
    (property) => property.name?.getText().replace(/['"]/g, '') === name,
  );
}

/** The object in a class's `@NgModule(...)`. */
export function ngModuleOf(node: ts.Node): ts.ObjectLiteralExpression | undefined {
  const decorators = ts.isClassDeclaration(node) ? (ts.getDecorators(node) ?? []) : [];
  const [metadata] = decorators.flatMap(({ expression }) =>
    isCallTo(expression, 'NgModule') ? expression.arguments : [],
  );
  return metadata && ts.isObjectLiteralExpression(metadata) ? metadata : undefined;
}

/** As in `src/app/upload.ts:12`. */
export function placeOf(node: ts.Node): string {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  return `${file.fileName.slice(1)}:${line + 1}`;
}
