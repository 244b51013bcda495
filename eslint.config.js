import js from '@eslint/js';
import angular from 'angular-eslint';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircles } from './tools/no-import-circles.js';

const SPECS = ['**/*.spec.ts', '**/spec-support/**'];

/** Imports point one way. Each folder of the core lists the folders that it must not import. */
const CORE_FOLDERS = {
  request: ['base', 'network', 'cache', 'queue', 'interceptor', 'setup'],
  base: ['network', 'cache', 'queue', 'interceptor', 'setup'],
  network: ['cache', 'queue', 'interceptor', 'setup'],
  cache: ['network', 'queue', 'interceptor', 'setup'],
  queue: ['interceptor', 'setup'],
};

/** Each other part lists the parts that it may import, and does so through their indexes. */
const PARTS = {
  'core-api': ['core'],
  images: ['core'],
  'ng-module': ['core', 'images'],
  optimistic: ['core'],
  readers: ['core', 'optimistic'],
  resources: ['core', 'optimistic', 'readers'],
  lists: ['core', 'optimistic', 'readers'],
  outbox: ['core', 'optimistic'],
  prefetch: ['core'],
};

const forbid = (folder, regex) => ({
  files: [`projects/simple-net/${folder}/**/*.ts`],
  ignores: SPECS,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex }] }] },
});

export default defineConfig(
  { ignores: ['dist', 'out-tsc', '.angular', 'tmp', '**/node_modules'] },
  {
    files: ['**/*.js'],
    extends: [js.configs.recommended],
    // Browser journeys hold functions that run in the page.
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
  {
    files: ['**/*.ts'],
    extends: [
      js.configs.recommended,
      typescript.configs.recommended,
      typescript.configs.stylistic,
      angular.configs.tsRecommended,
    ],
    processor: angular.processInlineTemplates,
  },
  {
    files: ['projects/**/*.ts'],
    ignores: SPECS,
    plugins: { local: { rules: { 'no-import-circles': noImportCircles } } },
    rules: {
      'local/no-import-circles': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  ...Object.entries(CORE_FOLDERS).map(([folder, above]) =>
    forbid(`core/${folder}`, `^simple-net|^(\\.\\./)+(${above.join('|')})(/|$)`),
  ),
  ...Object.entries(PARTS).map(([part, below]) =>
    forbid(
      part,
      `^simple-net(?!/(${below.join('|')})$)|^(\\.\\./)+(core|${Object.keys(PARTS).join('|')})(/|$)`,
    ),
  ),
  {
    files: ['**/*.html'],
    extends: [angular.configs.templateRecommended, angular.configs.templateAccessibility],
  },
);
