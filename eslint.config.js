import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The folders of daemon/. Each imports only from the rows below its own, and from state/ and rules/. */
const LAYERS = [
  ['cli'],
  ['app'],
  ['http', 'console'],
  ['cluster'],
  ['traffic', 'test-calls', 'notices'],
  ['engines', 'hep', 'reports'],
  ['routing', 'checks', 'switches'],
  ['monitor'],
  ['alerts'],
  ['journal'],
  ['config'],
  ['sip', 'control'],
  ['runtime'],
];

const forbidImports = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const NODE_GLOBALS = Object.fromEntries(
  ['Buffer', 'URL', 'console', 'fetch', 'performance', 'process', 'setImmediate', 'setInterval'].map((name) => [
    name,
    'readonly',
  ]),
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
      ...forbidImports({ regex: '^node:|^(\\.\\./)+(daemon|state)/', message: PURE }),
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
  {
    files: ['state/**/*.ts'],
    rules: forbidImports({ regex: '^(\\.\\./)+daemon/', message: 'state/ may not import daemon/.' }),
  },
  ...LAYERS.flatMap((row, index) => row.flatMap((folder) => layerRules(folder, LAYERS.slice(0, index + 1).flat()))),
  { files: ['daemon/runtime/thread.ts'], rules: { 'no-restricted-imports': 'off' } },
  {
    files: ['daemon/**/*.ts'],
    ignores: LAYERS.flat().map((folder) => `daemon/${folder}/**`),
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'Program', message: 'Every file of daemon/ lies in a folder of LAYERS.' },
      ],
    },
  },
);

/** One entry for each depth, since `../reports/` is another layer from http/ but a neighbour from http/routes/. */
function layerRules(folder, notBelow) {
  const forbidden = notBelow.filter((each) => each !== folder).join('|');
  return [1, 2, 3, 4].map((depth) => {
    const regex = `^(\\.\\.\\x2f){${depth}}(${forbidden})\\x2f`;
    const message = `daemon/${folder}/ imports only from the layers below it.`;
    const patterns = [
      { regex, message },
      {
        regex: '^(node:)?worker_threads$',
        allowImportNames: ['getEnvironmentData', 'setEnvironmentData'],
        message: 'Start and serve threads by daemon/runtime/thread.ts.',
      },
      ...(folder === 'sip'
        ? [{ regex: '^(\\.\\./)+(rules|state)/', message: 'daemon/sip/ knows nothing of emergencies.' }]
        : []),
    ];
    const selector = `:matches(ImportExpression, TSImportType) Literal[value=/${regex}/]`;
    return {
      files: [`daemon/${folder}/${'*/'.repeat(depth - 1)}*.ts`],
      rules: { ...forbidImports(...patterns), 'no-restricted-syntax': ['error', { selector, message }] },
    };
  });
}
