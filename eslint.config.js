import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Imports point inward: each folder of src names the folders that it may import from. */
const LAYERS = {
  common: [],
  archive: ['common'],
  feed: ['common', 'archive'],
  tables: ['common'],
  gtfs: ['common', 'archive'],
  sql: ['common', 'tables'],
  simulator: ['common'],
  processors: ['common', 'feed', 'tables', 'gtfs'],
  clients: ['common', 'tables', 'sql'],
  store: ['common', 'tables', 'sql', 'clients'],
  state: ['common', 'feed', 'tables', 'sql', 'processors', 'clients'],
  sources: ['common', 'archive', 'feed', 'clients'],
  sinks: ['common', 'archive', 'tables', 'sql', 'clients', 'store'],
  telemetry: ['common', 'tables', 'processors'],
  web: ['common', 'sql', 'tables', 'gtfs', 'processors', 'clients', 'store', 'telemetry'],
  pipeline: [
    'common',
    'feed',
    'tables',
    'gtfs',
    'processors',
    'state',
    'sources',
    'sinks',
    'telemetry',
  ],
  tools: ['common', 'feed', 'tables', 'gtfs', 'sql', 'clients', 'sources', 'store'],
  fares: ['common', 'archive', 'gtfs', 'sql', 'clients'],
};

/** These hold rules alone: no client library, clock or I/O. */
const PURE = ['processors', 'tables'];

/** Each folder in these is an adapter. What two adapters share belongs in src/clients. */
const ADAPTER_HOMES = ['sources', 'sinks', 'state'];

function layerPatterns(folder) {
  const forbidden = [...Object.keys(LAYERS), 'cli'].filter(
    (other) => other !== folder && !LAYERS[folder].includes(other),
  );
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Imports point inward.' },
    { regex: '/runs/(?!index\\.js$)', message: 'Import runs through its index.' },
  ];
  if (PURE.includes(folder)) {
    patterns.push({ regex: '^(?!\\.|node:crypto$)', message: 'This folder does no I/O.' });
  }
  return patterns;
}

const restrict = (path, patterns) => ({
  files: [`src/${path}/**/*.ts`],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

function adapterRules(home) {
  const adapters = readdirSync(new URL(`src/${home}`, import.meta.url), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name);
  return adapters.map((adapter) => {
    const others = adapters.filter((other) => other !== adapter).join('|');
    return restrict(`${home}/${adapter}`, [
      ...layerPatterns(home),
      { regex: `^(\\.\\./)+(${others})/`, message: 'No adapter imports another.' },
    ]);
  });
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      // Misreads `signal.aborted` and any other flag that changes across an await.
      '@typescript-eslint/no-unnecessary-condition': 'off',
      'no-console': 'error',
    },
  },
  Object.keys(LAYERS).map((folder) => restrict(folder, layerPatterns(folder))),
  ADAPTER_HOMES.map(adapterRules),
  // No layer may import fares, and neither may the library's entry.
  {
    files: ['src/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^\\./fares/', message: 'Only cli imports fares.' }] },
      ],
    },
  },
);
