import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const forbidImports = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });
const NODE_GLOBALS = Object.fromEntries(
  ['Buffer', 'URL', 'console', 'fetch', 'performance', 'process', 'setInterval'].map((name) => [name, 'readonly']),
);
const PURE = 'rules/ has no I/O, no clock and no timers: pass the value in.';

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['test/bench/*.js'], languageOptions: { globals: NODE_GLOBALS } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['{rules,state,daemon}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },

  // Imports run one way: daemon, state, rules.
  {
    files: ['rules/**/*.ts'],
    rules: {
      ...forbidImports('^node:|^(\\.\\./)+(daemon|state)/', PURE),
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'performance', 'process', 'fetch', 'console'].map((name) => ({
          name,
          message: PURE,
        })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: PURE },
        { object: 'DateTime', property: 'now', message: PURE },
        { object: 'Math', property: 'random', message: PURE },
      ],
    },
  },
  { files: ['state/**/*.ts'], rules: forbidImports('^(\\.\\./)+daemon/', 'state/ may not import daemon/.') },
  {
    files: ['daemon/sip/**/*.ts'],
    rules: forbidImports(
      '^(\\.\\./)+(rules|state|calls|config|probes|alerts|monitor)/',
      'daemon/sip/ knows nothing of emergencies.',
    ),
  },
);
