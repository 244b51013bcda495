import { fileURLToPath } from 'node:url';
import { angularJitApplicationTransform } from '@angular/compiler-cli';
import { build } from 'esbuild';
import ts from 'typescript';

const bundles = new Map();

/** A page's script, with the library's source in it. Angular compiles it in the browser. */
export function bundlePage(page) {
  if (!bundles.has(page.href)) {
    const building = build({
      entryPoints: [fileURLToPath(page)],
      bundle: true,
      format: 'esm',
      write: false,
      // The package says that it has no side effects, but its pages have.
      ignoreAnnotations: true,
      plugins: [signalInputs],
    });
    bundles.set(
      page.href,
      building.then(({ outputFiles }) => outputFiles[0].contents),
    );
  }
  return bundles.get(page.href);
}

/** The compiler in the browser finds `input()` and `output()` only after this transform. */
const signalInputs = {
  name: 'signal-inputs',
  setup(bundler) {
    bundler.onLoad({ filter: /network-image\.ts$/ }, ({ path }) => {
      const program = ts.createProgram([path], {
        target: ts.ScriptTarget.ES2022,
        experimentalDecorators: true,
        noResolve: true,
        noLib: true,
        types: [],
      });
      let contents;
      program.emit(undefined, (_name, text) => (contents = text), undefined, false, {
        before: [angularJitApplicationTransform(program)],
      });
      return { contents };
    });
  },
};
