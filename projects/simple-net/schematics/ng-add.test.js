import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { format } from 'prettier';
import { runNgAdd, workspaceOf } from '../../../tools/run-ng-add.js';

const CONFIG = 'src/app/app.config.ts';
const MODULE = 'src/app/app-module.ts';
const HTTP = '@angular/common/http';
const OURS = 'withInterceptors([simpleNetInterceptor])';
const SETTINGS = 'provideSimpleNet(() => ({}))';

const MAIN = `import { bootstrapApplication } from '@angular/platform-browser';
import { appConfig } from './app/app.config';
bootstrapApplication(App, appConfig);
`;

/** A standalone app with these root providers, importing what they use from HttpClient's module. */
function standalone(providers, files = {}, imports = '') {
  const names = [...new Set(providers.match(/\b(provideHttpClient|with\w+|HttpClientModule)\b/g))];
  const http = names.length ? `import { ${names.join(', ')} } from '${HTTP}';\n` : '';
  const config = `${http}${imports}\nexport const appConfig = { providers: [${providers}] };\n`;
  return { 'src/main.ts': MAIN, [CONFIG]: config, ...files };
}

function ngModuleApp(metadata, files = {}, imports = '') {
  return {
    'src/main.ts': `import { AppModule } from './app/app-module';
      platformBrowser().bootstrapModule(AppModule);`,
    [MODULE]: `import { NgModule } from '@angular/core';\n${imports}
      @NgModule({ ${metadata} })\nexport class AppModule {}`,
    ...files,
  };
}

/** Code without comments and layout. It throws on code that does not parse. */
async function plain(code) {
  const formatted = await format(code.replace(/\/\/ .*/g, ''), {
    parser: 'typescript',
    printWidth: 1000,
    objectWrap: 'collapse',
    singleQuote: true,
  });
  return formatted.replace(/\s+/g, ' ');
}

/** Runs `ng add`, and checks that a second run changes nothing. */
async function add(files, { angular = '^21.0.0', ...options } = {}) {
  const before = { ...workspaceOf(angular), ...files };
  const result = await runNgAdd(before, options);
  assert.deepEqual((await runNgAdd(result.files, options)).files, result.files);
  const changed = Object.keys(before).filter((path) => before[path] !== result.files[path]);
  const code = await plain(changed.map((path) => result.files[path]).join('\n'));
  return { ...result, changed, code, warnings: result.warnings.join('\n') };
}

const includes = (text, part) => assert.ok(text.includes(part), `${part}\nis not in\n${text}`);

describe('a standalone app', () => {
  test('as `ng new` makes it gets fetch, the interceptor and a commented start', async () => {
    const { files, warnings } = await add({
      'src/main.ts': MAIN,
      [CONFIG]: `import { ApplicationConfig } from '@angular/core';
import { provideRouter } from '@angular/router';

import { routes } from './app.routes';

export const appConfig: ApplicationConfig = {
  providers: [provideBrowserGlobalErrorListeners(), provideRouter(routes)],
};
`,
    });
    assert.equal(
      files[CONFIG].replace(/( *\/\/ .*\n)+/, ''),
      `import { ApplicationConfig } from '@angular/core';
import { provideRouter } from '@angular/router';
import { provideSimpleNet, simpleNetInterceptor } from 'simple-net';
import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';

import { routes } from './app.routes';

export const appConfig: ApplicationConfig = {
  providers: [
    provideBrowserGlobalErrorListeners(),
    provideRouter(routes),
    provideHttpClient(withFetch(), withInterceptors([simpleNetInterceptor])),
    provideSimpleNet(() => ({
    })),
  ],
};
`,
    );
    assert.match(files[CONFIG], /^ {6}\/\/ scope: .*\n.*\n {6}\/\/ rules: /m);
    assert.deepEqual(files[CONFIG].match(/(?<=\/\/ )[a-z].*/g), [
      'scope: inject(Session).userId,',
      "rules: [{ match: '/api/', cache: { mode: 'auto' } }],",
      "cache: { ignoreHeaders: ['Authorization'], clearOnSignOut: true },",
    ]);
    assert.equal(warnings, '');
  });

  for (const [features, expected] of [
    ['', `withFetch(), ${OURS}`],
    ['withFetch()', `withFetch(), ${OURS}`],
    ['withInterceptors([a, b,])', 'withInterceptors([a, b, simpleNetInterceptor]), withFetch()'],
    ['withInterceptors([]), withFetch()', `${OURS}, withFetch()`],
    ['withInterceptors(all)', `withInterceptors(all), withFetch(), ${OURS}`],
    ['withInterceptorsFromDi()', `withInterceptorsFromDi(), withFetch(), ${OURS}`],
    [
      'withInterceptors([a]), withInterceptorsFromDi()',
      `withInterceptors([a]), withInterceptorsFromDi(), withFetch(), ${OURS}`,
    ],
    [
      'withInterceptorsFromDi(), withInterceptors([a])',
      'withInterceptorsFromDi(), withInterceptors([a, simpleNetInterceptor]), withFetch()',
    ],
    ['withInterceptors([a]), ...more', `withInterceptors([a]), ...more, withFetch(), ${OURS}`],
  ]) {
    test(`with provideHttpClient(${features}) gets the interceptor last`, async () => {
      const { code, warnings } = await add(standalone(`provideHttpClient(${features})`));
      includes(code, `providers: [provideHttpClient(${expected}), ${SETTINGS}]`);
      assert.equal(warnings, '');
    });
  }

  for (const [name, start] of [
    ['no config', 'bootstrapApplication(App);'],
    ['an empty config', 'bootstrapApplication(App, {});'],
    ['a config that `satisfies`', 'const c = {} satisfies C; bootstrapApplication(App, c);'],
  ]) {
    test(`with ${name} gets providers`, async () => {
      const { code } = await add({ 'src/main.ts': start });
      includes(code, `{ providers: [provideHttpClient(withFetch(), ${OURS}), ${SETTINGS}] }`);
    });
  }

  test('has the call edited where its own provider function makes it', async () => {
    const core = `import { provideHttpClient } from '${HTTP}';
      export function provideCore() { return [provideHttpClient()]; }`;
    const imports = "import { provideCore } from './core';";
    const { code } = await add(standalone('provideCore()', { 'src/app/core.ts': core }, imports));
    includes(code, `return [provideHttpClient(withFetch(), ${OURS})]`);
    includes(code, `providers: [provideCore(), ${SETTINGS}]`);
  });

  test('keeps its comments, line ends, byte order mark and names for imports', async () => {
    const source = `\uFEFFimport type { HttpInterceptorFn } from "${HTTP}";
import { provideHttpClient as http, withInterceptors as chain } from "${HTTP}"; // é
import { withFetch } from "./other";
export const appConfig = {
  providers: [
    http(chain([
      auth // first
    ])) // second
  ]
};
`;
    const { files, code } = await add({
      'src/main.ts': MAIN,
      [CONFIG]: source.replaceAll('\n', '\r\n'),
    });
    includes(code, 'http(chain([auth, simpleNetInterceptor]), withFetch_1())');
    includes(code, 'withInterceptors as chain, withFetch as withFetch_1 }');
    assert.match(files[CONFIG], /^\uFEFFimport type.*; \/\/ é\r\nimport .* from "simple-net";/s);
    assert.match(files[CONFIG], /auth, \/\/ first\r\n.*, \/\/ second\r\n/s);
    assert.doesNotMatch(files[CONFIG], /[^\r]\n/);
  });
});

describe('an NgModule app', () => {
  test('with HttpClientModule keeps its class interceptors, before ours', async () => {
    const { code } = await add(ngModuleApp('imports: [HttpClientModule], providers: [AUTH]'));
    const features = `withFetch(), withInterceptorsFromDi(), ${OURS}`;
    includes(code, `providers: [AUTH, provideHttpClient(${features}), ${SETTINGS}]`);
  });

  test('with no providers gets them', async () => {
    const { code } = await add(ngModuleApp('bootstrap: [App]'));
    includes(code, `[App], providers: [provideHttpClient(withFetch(), ${OURS}), ${SETTINGS}]`);
  });

  test('has the call edited in the module that it imports', async () => {
    const core = `@NgModule({ providers: [provideHttpClient(withInterceptorsFromDi())] })
      export class CoreModule {}`;
    const { code } = await add(
      ngModuleApp(
        'imports: [CoreModule]',
        { 'src/app/core/index.ts': core },
        "import { CoreModule } from './core';",
      ),
    );
    includes(code, `[provideHttpClient(withInterceptorsFromDi(), withFetch(), ${OURS})]`);
    includes(code, `imports: [CoreModule], providers: [${SETTINGS}]`);
  });

  test('with SimpleNetModule.forRoot gets no second config', async () => {
    const { code } = await add(ngModuleApp('imports: [SimpleNetModule.forRoot({})]'));
    includes(code, `providers: [provideHttpClient(withFetch(), ${OURS})]`);
  });
});

describe('a main file that leaves the start to another', () => {
  const app = (main, files) =>
    standalone('', { 'src/main.ts': main, 'src/bootstrap.ts': MAIN, ...files });

  for (const [main, files] of [
    ["import('./bootstrap');"],
    ["import('./bootstrap').catch((error) => console.error(error));"],
    ["initFederation().then(() => import('./bootstrap.js'));"],
    ["import './polyfills'; import './bootstrap';", { 'src/polyfills.ts': "import 'zone.js';" }],
    [
      "await import('./start');",
      { 'src/start/index.ts': "import '../main'; import '../bootstrap'" },
    ],
  ]) {
    test(`is followed from ${main}`, async () => {
      const { changed, code, warnings } = await add(app(main, files));
      assert.deepEqual(changed, [CONFIG]);
      includes(code, `providers: [provideHttpClient(withFetch(), ${OURS}), ${SETTINGS}]`);
      assert.equal(warnings, '');
    });
  }

  test('is followed to an NgModule', async () => {
    const files = ngModuleApp('bootstrap: [App]');
    const { changed } = await add({
      ...files,
      'src/main.ts': "import('./bootstrap');",
      'src/bootstrap.ts': files['src/main.ts'],
    });
    assert.deepEqual(changed, [MODULE]);
  });

  test('is not followed if it starts the app itself', async () => {
    const widget = { 'src/widget.ts': 'bootstrapApplication(Widget);' };
    const { changed } = await add(app(`${MAIN}import('./widget');`, widget));
    assert.deepEqual(changed, [CONFIG]);
  });

  for (const [main, cause] of [
    ["import('@shell/bootstrap');", /main file leads to no call of bootstrapApplication/],
    [
      "isAdmin ? import('./admin') : import('./bootstrap');",
      /started in several places \(src\/admin.ts:1, src\/bootstrap.ts:3\)/,
    ],
  ]) {
    test(`is left as it is for ${main} and the cause is named`, async () => {
      const admin = { 'src/admin.ts': 'bootstrapApplication(Admin);' };
      const { changed, warnings } = await add(app(main, admin));
      assert.deepEqual(changed, []);
      assert.match(warnings, cause);
    });
  }
});

describe('the backend', () => {
  const angular = '~22.1.0';
  const upload = (code) => ({ 'src/app/upload.ts': `\n${code}` });
  const UPLOAD = upload('if (event.type === HttpEventType.UploadProgress) show(event);');

  test('is left alone on Angular 22, whose default is fetch', async () => {
    const { code, warnings } = await add(standalone('provideHttpClient()'), { angular });
    includes(code, `[provideHttpClient(${OURS}),`);
    assert.equal(warnings, '');
  });

  test('follows the installed version, where package.json does not tell', async () => {
    const installed = { 'node_modules/@angular/core/package.json': '{ "version": "22.0.1" }' };
    const { code } = await add(standalone('', installed), { angular: 'catalog:' });
    includes(code, `[provideHttpClient(${OURS}),`);
  });

  for (const files of [UPLOAD, upload('http.post(url, file, { reportProgress: true });')]) {
    test(`stays XHR for ${files['src/app/upload.ts'].trim()}`, async () => {
      const { code, warnings } = await add(standalone('provideHttpClient()', files));
      includes(code, `[provideHttpClient(${OURS}),`);
      assert.match(warnings, /upload\.ts:2 reports upload progress.*add withFetch\(\)/);
    });
  }

  test('becomes fetch despite downloads, generated clients, comments and specs', async () => {
    const { code, warnings } = await add(
      standalone('provideHttpClient()', {
        ...upload(`http.get(url, { reportProgress: true }); // not HttpEventType.UploadProgress
          http.request('post', url, { reportProgress: reportProgress });`),
        'src/app/upload.spec.ts': 'provideHttpClient(); HttpEventType.UploadProgress;',
      }),
    );
    includes(code, `[provideHttpClient(withFetch(), ${OURS}),`);
    assert.equal(warnings, '');
  });

  test('stays XHR on Angular 22 for uploads through HttpClientModule', async () => {
    const { code } = await add(ngModuleApp('imports: [HttpClientModule]', UPLOAD), { angular });
    includes(code, `provideHttpClient(withXhr(), withInterceptorsFromDi(), ${OURS})`);
  });

  test('is said to change, on either version', async () => {
    const app = ngModuleApp('imports: [HttpClientModule]');
    assert.match((await add(app)).remarks[0], /now uses fetch.*remove withFetch/);
    assert.match((await add(app, { angular })).remarks[0], /now uses fetch.*add withXhr/);
  });

  test('stays XHR where the app asks for it, with advice', async () => {
    const { code, warnings } = await add(standalone('provideHttpClient(withXhr())'), { angular });
    includes(code, `[provideHttpClient(withXhr(), ${OURS}),`);
    assert.match(warnings, /remove withXhr\(\)/);
  });
});

describe('what cannot be edited safely', () => {
  for (const [name, files, reason] of [
    [
      'two set-ups',
      standalone('isDev ? provideHttpClient() : provideHttpClient(withFetch())'),
      /set up more than once \(src\/app\/app.config.ts:3, /,
    ],
    [
      'HttpClientModule after the call',
      standalone('provideHttpClient(), importProvidersFrom(HttpClientModule)'),
      /set up more than once/,
    ],
    [
      'a set-up behind a path alias',
      standalone('core', { 'src/core.ts': 'provideHttpClient()' }, "import { core } from '@app';"),
      /src\/core.ts:1 sets HttpClient up/,
    ],
    [
      'a backend of its own',
      standalone('{ provide: HttpBackend, useClass: NativeBackend }'),
      /replaces HttpClient's backend/,
    ],
  ]) {
    test(`${name}: the interceptor is left to be added by hand`, async () => {
      const { code, warnings } = await add(files);
      assert.doesNotMatch(code, /simpleNetInterceptor/);
      includes(code, SETTINGS);
      assert.match(warnings, reason);
      includes(warnings, OURS);
    });
  }

  for (const start of [
    'bootstrapApplication(App, makeConfig());',
    'bootstrapApplication(App, { providers });',
    'bootstrapApplication(App, { ...shared });',
    'bootstrapApplication(App, { providers: [], ...shared });',
    "import('./bootstrap');",
  ]) {
    test(`${start} is left as it is, with all that is to do`, async () => {
      const { changed, warnings } = await add({ 'src/main.ts': start });
      assert.deepEqual(changed, []);
      includes(warnings, `withFetch(), ${OURS}`);
      includes(warnings, 'provideSimpleNet(() => ({');
    });
  }

  test("a route's own HttpClient is pointed out, unless it sends through the root's", async () => {
    const routes = `export const routes = [
      { path: 'a', providers: [provideHttpClient()] },
      { path: 'b', providers: [provideHttpClient(withRequestsMadeViaParent())] }];`;
    const { changed, warnings } = await add(
      standalone(
        'provideHttpClient(), provideRouter(routes)',
        { 'src/app/routes.ts': routes },
        "import { routes } from './routes';",
      ),
    );
    assert.deepEqual(changed, [CONFIG]);
    assert.match(warnings, /^src\/app\/routes.ts:2 sets up another HttpClient[^\n]*$/);
  });

  test('HttpClientModule in a module that may be lazy is pointed out', async () => {
    const shared = { 'src/app/shared.ts': '@NgModule({ imports: [HttpClientModule] }) class S {}' };
    const { warnings } = await add(ngModuleApp('imports: [HttpClientModule]', shared));
    assert.match(warnings, /^src\/app\/shared.ts:1: remove HttpClientModule[^\n]*$/);
  });

  test('an interceptor that was put after ours is pointed out', async () => {
    const providers = `provideHttpClient(withInterceptors([simpleNetInterceptor, a])), ${SETTINGS}`;
    const { changed, warnings } = await add(standalone(providers));
    assert.deepEqual(changed, []);
    assert.match(warnings, /move simpleNetInterceptor after all other/);
  });
});

describe('a workspace with several projects', () => {
  const project = (root, projectType = 'application') => ({
    projectType,
    root,
    architect: {
      build: { builder: '@angular/build:application', options: { browser: `${root}/src/main.ts` } },
    },
  });
  const projects = { shop: project('shop'), admin: project('admin'), ui: project('ui', 'library') };
  const files = {
    'angular.json': JSON.stringify({ version: 1, projects }),
    'shop/src/main.ts': 'bootstrapApplication(App);',
    'admin/src/main.ts': 'bootstrapApplication(App);',
    'ui/src/upload.ts': 'HttpEventType.UploadProgress;',
  };

  test('has only the named app changed, with its libraries in mind', async () => {
    const { changed, warnings } = await add(files, { project: 'admin' });
    assert.deepEqual(changed, ['admin/src/main.ts']);
    assert.match(warnings, /^ui\/src\/upload.ts:1 reports upload progress/);
  });

  test('does not take a library’s set-up for the app’s own', async () => {
    const core = `[provideHttpClient(${OURS}), provideSimpleNet()];`;
    const { warnings } = await add({ ...files, 'ui/src/core.ts': core }, { project: 'admin' });
    assert.match(warnings, /core.ts:1 has the interceptor, but perhaps not for this whole app/);
    assert.match(warnings, /core.ts:1 configures simple-net. Check/);
  });

  test('needs the name of an application', async () => {
    await assert.rejects(add(files), /several applications. Give --project one of: shop, admin/);
    await assert.rejects(add(files, { project: 'ui' }), /"ui" is no application here/);
  });
});
