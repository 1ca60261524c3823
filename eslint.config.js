import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Which other folders of src/ each folder may import. docs/architecture.md gives the reasons. */
const MAY_IMPORT = {
  query: [],
  proof: ['query'],
  masking: ['query', 'proof'],
  store: ['query', 'proof', 'masking'],
  auth: ['query', 'store'],
  audit: ['query', 'proof', 'masking', 'store', 'auth'],
  schema: ['query', 'proof', 'masking', 'auth', 'audit'],
  pangea: ['query', 'proof', 'auth', 'audit', 'import'],
  server: ['query', 'proof', 'masking', 'store', 'auth', 'audit', 'schema', 'pangea', 'import'],
  client: ['query', 'proof', 'masking'],
  import: ['query', 'proof', 'masking', 'client'],
  console: ['query', 'proof', 'masking', 'client', 'import'],
  cli: ['query', 'proof', 'masking', 'client', 'import', 'server'],
};
const RUNS_IN_BROWSERS = ['query', 'proof', 'masking', 'client', 'console'];

/** Within those folders: what else a file may not import, so that the search engine has one way in. */
const ENGINE_RULES = [
  ['src/audit', 'store/(scan|columns|text-index|segments)/|store/search/(?!index|collect/index)'],
  ['src/store/scan', '\\.\\./(search|columns|text-index)/'],
  ['src/store/columns', '\\.\\./(search|text-index)/'],
  ['src/store/text-index', '\\.\\./(search|columns)/'],
];

/** `depth` is how far below src/ a file lies, which tells another folder from a subfolder of the same name. */
function importRules(folder, allowed, depth, [within, regex] = [`src/${folder}`]) {
  const barred = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./){${depth}}(${barred.join('|')})/`,
      message: `src/${folder} may not import that folder.`,
    },
  ];
  if (RUNS_IN_BROWSERS.includes(folder)) {
    patterns.push({ regex: '^node:', message: `src/${folder} runs in browsers too.` });
  }
  if (regex) patterns.push({ regex, message: `${within} may not import that part of the search engine.` });
  return {
    files: [[`src/${folder}/${'*/'.repeat(depth - 1)}*`, `${within}/**`]],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default ts.config(
  { ignores: ['**/dist', '**/.next', 'test/examples/.work', '.auditql', '**/generated', '**/node_modules'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
    },
  },
  {
    files: ['src/console/**'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  Object.entries(MAY_IMPORT).flatMap(([folder, allowed]) =>
    [undefined, ...ENGINE_RULES.filter(([within]) => within.split('/')[1] === folder)].flatMap((rule) =>
      [1, 2, 3, 4].map((depth) => importRules(folder, allowed, depth, rule)),
    ),
  ),
);
