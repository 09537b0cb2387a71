import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import { layersRule } from './scripts/layers.js';

export default defineConfig(
  globalIgnores(['build/', 'build-*/', 'coverage/', '**/dist/']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { 'no-duplicate-imports': ['error', { allowSeparateTypeImports: true }] },
  },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-invalid-void-type': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { varsIgnorePattern: '^_' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/only-throw-error': [
        'error',
        {
          allow: [{ from: 'file', name: ['ThrownErrno', 'ThrownTypeError', 'ThrownUnixError'] }],
          allowThrowingUnknown: true,
        },
      ],
    },
  },
  {
    // Native functions have no `this`.
    files: ['lib/**/*.ts'],
    rules: { '@typescript-eslint/unbound-method': 'off' },
  },
  {
    files: ['lib/**/*.ts'],
    plugins: { local: { rules: { layers: layersRule } } },
    rules: { 'local/layers': 'error' },
  },
  {
    files: ['lib/**/*.ts'],
    ignores: ['lib/sys/node/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: ':matches(MemberExpression > .property, Property > .key)[name=/^_[a-z]/]',
          message: "Node's private fields are read only in lib/sys/node.",
        },
      ],
    },
  },
);
