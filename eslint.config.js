import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Which of our folders each folder may import. `cli` and `bench` may import anything. */
const MAY_IMPORT = {
  'lib/sync': [],
  'lib/metrics': ['lib/sync'],
  'lib/stacks': [],
  'lib/jobs': [],
  'lib/stats': [],
  'lib/charts': [],
  'lib/engine': ['lib/sync', 'lib/stacks', 'lib/jobs', 'lib/stats'],
  'lib/platform': ['lib/jobs', 'lib/stacks'],
  'services/api': ['lib/jobs', 'lib/platform', 'lib/stacks', 'lib/charts', 'loadtest'],
  'services/worker': ['lib', 'loadtest'],
  loadtest: ['lib/jobs', 'lib/stats', 'lib/charts'],
};

/** Packages that a folder must not import. */
const BANNED_PACKAGES = {
  'lib/sync': /^(?!node:)/,
  'lib/metrics': /^(?!node:)/,
  'lib/stacks': /^(?!node:)/,
  'lib/engine': /^(express|bullmq|@opentelemetry|node:https?$)/,
  loadtest: /^(bullmq|ioredis)/,
};

const fromRoot = (file) => path.relative(import.meta.dirname, file).replaceAll(path.sep, '/');

const layers = {
  create(context) {
    const file = fromRoot(context.filename);
    const folder = Object.keys(MAY_IMPORT).find((name) => file.startsWith(`${name}/`));
    if (!folder) return {};
    const allows = (specifier) => {
      if (!specifier.startsWith('.')) return !BANNED_PACKAGES[folder]?.test(specifier);
      const target = fromRoot(path.resolve(path.dirname(context.filename), specifier));
      return [folder, ...MAY_IMPORT[folder]].some((name) => target.startsWith(`${name}/`));
    };
    const check = ({ source }) => {
      if (typeof source?.value === 'string' && !allows(source.value)) {
        context.report({ node: source, message: `${folder} may not import ${source.value}` });
      }
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration': check,
    };
  },
};

export default defineConfig(
  { ignores: ['**/dist', 'reports'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { counterlab: { rules: { layers } } },
    rules: {
      'counterlab/layers': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
);
