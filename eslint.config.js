import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const BASICS = ['lib/stats', 'lib/text'];
const DATA = [...BASICS, 'lib/spec', 'lib/result'];

/** Which of our folders each folder may import. `cli` and `bench` may import anything. */
const MAY_IMPORT = {
  'lib/sync': [],
  'lib/metrics': ['lib/sync'],
  'lib/stacks': [],
  'lib/check': [...BASICS, 'lib/sync'],
  'lib/stats': [],
  'lib/text': [],
  'lib/spec': BASICS,
  'lib/result': [...BASICS, 'lib/spec'],
  'lib/engine': [...DATA, 'lib/sync', 'lib/stacks'],
  'lib/analysis': DATA,
  'lib/report': [...DATA, 'lib/analysis'],
  'lib/run': [...DATA, 'lib/engine', 'lib/analysis', 'lib/report'],
  'lib/client': DATA,
  'lib/platform': [...DATA, 'lib/stacks'],
  'services/api': [...DATA, 'lib/report', 'lib/client', 'lib/platform', 'lib/stacks'],
  'services/worker': ['lib', 'loadtest'],
  loadtest: [...DATA, 'lib/analysis', 'lib/report', 'lib/client'],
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
  { files: ['examples/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['**/*.{ts,cts}'],
    ignores: ['examples/**'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { counterlab: { rules: { layers } } },
    rules: {
      'counterlab/layers': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
);
