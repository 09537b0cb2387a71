import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const layers = ['base', 'sys', 'unix', 'linux', 'kit'];

// A layer imports only from those before it. The kit also keeps off the addon.
const layering = layers.map((layer, index) => {
  const banned = layers.slice(index + 1).map((later) => `../${later}/*`);
  if (layer === 'kit') banned.push('**/binding.js', '**/jobs.js', '**/fd-state.js');
  return {
    files: [`lib/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: banned }] },
  };
});

export default defineConfig(
  globalIgnores(['build/', 'build-*/', 'coverage/', '**/dist/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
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
  layering,
);
